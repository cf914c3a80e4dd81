// What an incident is put down to.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { linkLink, nodeLink } from "../core/links.js";
import { network } from "../core/network.js";
import { linkTitle, untoldEnds } from "../nodes/describe.js";

/** @import { Incident } from "#api" */
/** @typedef {Incident["cause"]} Cause which a failure's report is too */

const nouns = {
  link: "Link", risk: "Risk group", node: "Node", port: "Port", device: "Device", control: "Control channel of",
  island: "Island",
};

/** @param {string} name */
const isOnMap = name => network.nodes.has(name) || network.farEnds.has(name);

/** @param {Cause} cause */
const nounOf = ({ kind, port }) => kind === "port" ? `Port ${port} of` : nouns[kind];

/** @param {Cause} cause */
export const describeCause = cause => `${nounOf(cause)} ${cause.kind === "link" ? linkTitle(cause.name) : cause.name}`;

/**
 * Its name leads to the map, unless the place has left the topology.
 * @param {Cause} cause
 */
export function causeLink(cause) {
  const { kind, name } = cause;
  const place = kind === "link" ? network.links.has(name)
    && [linkLink(name), untoldEnds(name) && ` (${untoldEnds(name)})`]
    : kind !== "risk" && kind !== "island" && isOnMap(name) && nodeLink(name);
  return h("span", {}, `${nounOf(cause)} `, place || name);
}

/**
 * The map's view of the cause. A risk group has none, so its first link that failed stands for it.
 * @param {Incident} incident
 */
export function placeOf({ cause, failures }) {
  const { kind, name } = cause.kind === "risk" ? failures[0] ?? cause : cause;
  if (kind === "link") return network.links.has(name) ? url`/?link=${name}` : undefined;
  return kind !== "island" && isOnMap(name) ? url`/?node=${name}` : undefined;
}
