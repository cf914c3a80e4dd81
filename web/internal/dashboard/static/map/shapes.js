// How the map tells kinds and loads apart. The legend draws from the same.

/** @import { NodeKind } from "../islands/survey.js" */

/**
 * Outlines of radius 1, but for the cloud, which is in pixels.
 * @type {Record<NodeKind, string>}
 */
export const outlines = {
  roadm: "M1 0A1 1 0 1 1-1 0A1 1 0 1 1 1 0",
  fibre: "M0-1.15L1.1.85H-1.1Z",
  tdm: "M0-1.2L1.2 0L0 1.2L-1.2 0Z",
  hybrid: "M-.55-.95H.55L1.1 0L.55.95H-.55L-1.1 0Z",
  packet: "M-.85-.85H.85V.85H-.85Z",
  router: "M-.45-1.3H.45V-.45H1.3V.45H.45V1.3H-.45V.45H-1.3V-.45H-.45Z",
  domain: "M-36 26A19 19 0 0 1-39-11A20 20 0 0 1-8-21A24 24 0 0 1 33-12A19.5 19.5 0 0 1 38 26Z",
};

/** The share of a link at which each step of colour and width ends. The first is for links that carry nothing. */
export const loadSteps = [0, 0.1, 0.25, 0.5, 0.8, Infinity];

/** @param {number} [load] */
export const stepOf = (load = 0) => loadSteps.findIndex(most => load <= most);

/** @param {number} step */
export const widthOf = step => 1.5 + 0.7 * step;

/** @type {Record<string, number[] | undefined>} */
export const dashes = {
  tdm: [7, 3], down: [3, 4], closed: [3, 4], unknown: [1, 4], standby: [2, 6], control: [1.5, 2.5], stale: [5, 4],
  untold: [8, 5],
};

/**
 * The sign in the middle of a link, whether it is down or closed in fact or only on paper.
 * @param {Pick<import("./scene.js").Edge, "state" | "role">} edge
 */
export function signOf({ state, role }) {
  if (state === "down" || role === "failed") return "cross";
  return state === "closed" || role === "closed" ? "bar" : undefined;
}
