// Finds room beside the map for networks that have no coordinates, such as routers'. It moves nothing that has a place.

import { layOut } from "./stress.js";

/** @import { Point } from "./stress.js" */
/** @typedef {{ left: number, right: number, top: number, bottom: number }} Bounds */
/** @typedef {{ a: string, b: string }} Link */

const bearings = 16;
const mirrors = [[1, 1], [-1, 1], [1, -1], [-1, -1]];
/** A hop in an annexed network, and the room round one, in usual lengths. */
const [hop, air] = [0.6, 0.7];

/**
 * Lays out each network by its own links, and puts it as near as can be to the nodes that it has borders with.
 * @param {Map<string, Point>} sites it adds to these
 * @param {string[][]} networks the names of each one's nodes
 * @param {Link[]} links
 * @param {number} usualLength
 */
export function annex(sites, networks, links, usualLength) {
  networks.flat().forEach(name => sites.delete(name));
  const taken = sites.size ? [boundsOf([...sites.values()])] : [];
  const widest = Math.max(4 * usualLength, ...taken.map(extentOf));
  const waiting = networks.map(names => ({ names, ...tiesOf(names, links) }));
  while (waiting.length) {
    const next = Math.max(0, waiting.findIndex(({ borders }) => borders.some(({ far }) => sites.has(far))));
    const [{ names, neighbours, borders }] = waiting.splice(next, 1);
    const shape = layOut(neighbours);
    const scale = Math.min(hop * usualLength, 0.7 * widest / extentOf(boundsOf(shape)));
    const ties = borders.flatMap(({ near, far }) => [sites.get(far) ?? []].flat().map(to => ({ near, to })));
    const points = placed(centred(shape, scale), ties, taken, air * usualLength);
    names.forEach((name, i) => sites.set(name, points[i]));
    taken.push(boundsOf(points));
  }
}

/**
 * @param {string[]} names
 * @param {Link[]} links
 */
function tiesOf(names, links) {
  const indexOf = new Map(names.map((name, i) => [name, i]));
  const adjacent = names.map(() => /** @type {Set<number>} */ (new Set()));
  /** @type {{ near: number, far: string }[]} */
  const borders = [];
  for (const [from, far] of links.flatMap(({ a, b }) => [[a, b], [b, a]])) {
    const [near, other] = [indexOf.get(from), indexOf.get(far)];
    if (near === undefined || near === other) continue;
    if (other === undefined) borders.push({ near, far });
    else adjacent[near].add(other);
  }
  return { neighbours: adjacent.map(others => [...others]), borders };
}

/**
 * Of the free places round what is there, the one with the shortest borders, or else the nearest.
 * @param {Point[]} shape
 * @param {{ near: number, to: Point }[]} ties
 * @param {Bounds[]} taken
 * @param {number} gap
 */
function placed(shape, ties, taken, gap) {
  if (!taken.length) return shape;
  const start = middleOf(ties.length ? boundsOf(ties.map(tie => tie.to)) : taken[0]);
  const { right: across, bottom: down } = boundsOf(shape);
  const isFree = (/** @type {Point} */ { x, y }) => taken.every(other => x + across + gap <= other.left
    || x - across - gap >= other.right || y + down + gap <= other.top || y - down - gap >= other.bottom);
  const step = Math.max(gap / 4, extentOf(taken[0]) / 100);
  const choices = Array.from({ length: bearings }, (_, i) => 2 * Math.PI * i / bearings).flatMap(angle => {
    const at = { ...start };
    while (!isFree(at)) Object.assign(at, { x: at.x + step * Math.sin(angle), y: at.y + step * Math.cos(angle) });
    return mirrors.map(([x, y]) => {
      const put = (/** @type {Point} */ point) => ({ x: at.x + x * point.x, y: at.y + y * point.y });
      const cost = ties.reduce((sum, tie) => sum + distance(put(shape[tie.near]), tie.to), distance(at, start) / 100);
      return { put, cost };
    });
  });
  return shape.map(choices.reduce((best, choice) => choice.cost < best.cost ? choice : best).put);
}

/**
 * @param {Point[]} points
 * @param {number} scale
 */
function centred(points, scale) {
  const middle = middleOf(boundsOf(points));
  return points.map(({ x, y }) => ({ x: (x - middle.x) * scale, y: (y - middle.y) * scale }));
}

/**
 * @param {Point[]} points
 * @returns {Bounds}
 */
function boundsOf(points) {
  return points.reduce(({ left, right, top, bottom }, { x, y }) =>
    ({ left: Math.min(left, x), right: Math.max(right, x), top: Math.min(top, y), bottom: Math.max(bottom, y) }),
  { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity });
}

/** @param {Bounds} bounds */
const extentOf = ({ left, right, top, bottom }) => Math.max(right - left, bottom - top);

/** @param {Bounds} bounds */
const middleOf = ({ left, right, top, bottom }) => ({ x: (left + right) / 2, y: (top + bottom) / 2 });

/**
 * @param {Point} a
 * @param {Point} b
 */
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
