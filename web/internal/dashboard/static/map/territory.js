// The ground that another network stands on: an outline round its nodes, with its name above.

/** @import { Point } from "./stress.js" */

/** The pixels between a territory's outermost nodes and its outline. */
export const shore = 20;

/**
 * The corners of the convex hull, clockwise on the screen (Andrew's monotone chain).
 * @param {Point[]} points
 */
export function hullOf(points) {
  const sorted = points.toSorted((a, b) => a.x - b.x || a.y - b.y)
    .filter((point, i, all) => !i || point.x !== all[i - 1].x || point.y !== all[i - 1].y);
  return sorted.length < 3 ? sorted : [...chainOf(sorted), ...chainOf(sorted.toReversed())];
}

/** @param {Point[]} sorted */
function chainOf(sorted) {
  /** @type {Point[]} */
  const chain = [];
  for (const c of sorted) {
    while (chain.length > 1) {
      const [a, b] = chain.slice(-2);
      if ((b.x - a.x) * (c.y - a.y) > (b.y - a.y) * (c.x - a.x)) break;
      chain.pop();
    }
    chain.push(c);
  }
  return chain.slice(0, -1);
}

/**
 * Begins a path that keeps its distance from a hull.
 * @param {CanvasRenderingContext2D} context
 * @param {Point[]} hull
 */
export function traceShore(context, hull) {
  const outwards = (/** @type {Point} */ a, /** @type {Point} */ b) => Math.atan2(a.x - b.x, b.y - a.y);
  context.beginPath();
  hull.forEach((corner, i) => {
    const [before, after] = [hull[(i + hull.length - 1) % hull.length], hull[(i + 1) % hull.length]];
    const [from, to] = hull.length > 1 ? [outwards(before, corner), outwards(corner, after)] : [0, 2 * Math.PI];
    // Rounding can turn a corner that is all but straight the wrong way, which would be drawn as a whole circle.
    const isStraight = hull.length > 1 && Math.cos(to - from) > 0.9999;
    context.arc(corner.x, corner.y, shore, from, isStraight ? from : to);
  });
  context.closePath();
}
