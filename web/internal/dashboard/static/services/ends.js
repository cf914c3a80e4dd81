// Choosing a service's two ends on the map.

import { network } from "../core/network.js";
import { empty, linkButton } from "../ui/parts.js";

/** @import * as API from "#api" */
/** @import { Body } from "../core/api.js" */
/** @import { Request } from "./kinds.js" */

/**
 * Two clicks choose two ends, and a third begins again.
 * @param {Body} ends
 * @param {string} name
 */
export function withEnd(ends, name) {
  return ends.from && !ends.to && ends.from !== name ? { ...ends, to: name } : { ...ends, from: name, to: undefined };
}

/**
 * The part of a form between two nodes that has to do with the map.
 * @param {API.Node["kind"][]} kinds
 * @returns {Pick<Request, "ends" | "hint" | "values" | "pick">}
 */
export function betweenNodes(kinds) {
  return {
    ends: kinds, hint: "Click two nodes on the map, or type their names.",
    values: query => Object.fromEntries(["from", "to", "slice"].map(name => [name, query.get(name) ?? undefined])),
    pick: (body, { node }) => node && kinds.includes(node.kind) ? withEnd(body, node.name) : undefined,
  };
}

/**
 * Says so, if the network has no two nodes at which this kind of service could end.
 * @param {{ noun: string, request: Request }} kind
 */
export function lackOfEnds({ noun, request: { ends, foreignEnds = () => [] } }) {
  const isLacking = ends && network.nodeNames(...ends).length + foreignEnds().length < 2;
  return isLacking && empty(`This network has no place for a ${noun}`,
    `Its topology needs two nodes of the kind ${ends.map(kind => `“${kind}”`).join(" or ")}.`,
    linkButton("Open the map", "/"));
}
