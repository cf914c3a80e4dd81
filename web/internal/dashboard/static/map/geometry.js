// Where marks and edges are at some scale, in pixels from the plane's origin, and what lies under the pointer.

/** @import { Edge, Mark, Scene } from "./scene.js" */
/** @import { Point } from "./stress.js" */
/** @typedef {{ from: Point, control: Point, to: Point }} Curve */
/** @typedef {{ mark?: Mark, edge?: Edge, network?: string }} Hit */

/** Half the width and half the height of a domain's cloud. */
export const cloud = { x: 56, y: 32 };

const laneWidth = 11;
const reach = 6;

/**
 * @param {Mark} mark
 * @param {number} scale
 */
export const pointOf = ({ site, offset }, scale) => ({ x: site.x * scale + offset.x, y: site.y * scale + offset.y });

/**
 * Marks and lines are finer where there is less room between nodes.
 * @param {Scene} scene
 * @param {number} scale
 */
export const radiusIn = (scene, scale) => Math.max(1.8, Math.min(6, scene.usualLength * scale / 12));

/**
 * @param {Pick<Edge, "a" | "b" | "lane">} edge
 * @param {number} scale
 * @returns {Curve}
 */
export function curveOf({ a, b, lane }, scale) {
  const [from, to] = [pointOf(a, scale), pointOf(b, scale)];
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy) || 1;
  const aside = 2 * lane * Math.min(laneWidth / length, 0.1);
  return { from, to, control: { x: from.x + dx / 2 + aside * dy, y: from.y + dy / 2 - aside * dx } };
}

/**
 * @param {Curve} curve
 * @param {number} t from 0 to 1
 */
export function along({ from, control, to }, t) {
  const [u, v, w] = [(1 - t) ** 2, 2 * t * (1 - t), t ** 2];
  return { x: u * from.x + v * control.x + w * to.x, y: u * from.y + v * control.y + w * to.y };
}

/**
 * The nearest node within reach of a point, or else the nearest edge.
 * @param {Scene} scene
 * @param {number} scale
 * @param {Point} point
 * @returns {Hit}
 */
export function hitTest(scene, scale, point) {
  const radius = radiusIn(scene, scale);
  const mark = nearest(scene.marks.values(), mark => {
    const { x, y } = pointOf(mark, scale);
    const isInCloud = mark.node.kind === "domain" && Math.hypot((point.x - x) / cloud.x, (point.y - y) / cloud.y) < 1;
    return isInCloud ? reach - 1 : Math.hypot(point.x - x, point.y - y) - radius;
  });
  if (mark) return { mark };
  return { edge: nearest(scene.edges, edge => distanceTo(curveOf(edge, scale), edge.lane ? 8 : 1, point)) };
}

/**
 * @template T
 * @param {Iterable<T>} things
 * @param {(thing: T) => number} distanceOf
 */
function nearest(things, distanceOf) {
  /** @type {T | undefined} */
  let best;
  let least = reach;
  for (const thing of things) {
    const distance = distanceOf(thing);
    if (distance < least) [best, least] = [thing, distance];
  }
  return best;
}

/**
 * @param {Curve} curve
 * @param {number} pieces how many straight ones stand in for it
 * @param {Point} point
 */
function distanceTo(curve, pieces, point) {
  let least = Infinity;
  for (let i = 0; i < pieces; i++) {
    const [a, b] = [along(curve, i / pieces), along(curve, (i + 1) / pieces)];
    const [dx, dy] = [b.x - a.x, b.y - a.y];
    const t = Math.max(0, Math.min(1, ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, Math.hypot(point.x - a.x - t * dx, point.y - a.y - t * dy));
  }
  return least;
}
