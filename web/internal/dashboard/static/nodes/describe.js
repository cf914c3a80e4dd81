// How nodes and links are spoken of.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { nodeLink } from "../core/links.js";
import { network } from "../core/network.js";
import { badge } from "../ui/parts.js";

/** @import { Link, Node } from "#api" */
/** @import { NodeKind } from "../islands/survey.js" */

/** @type {Record<NodeKind, string>} */
export const nodeKinds = {
  roadm: "ROADM", fibre: "Fibre switch", tdm: "TDM switch", hybrid: "Hybrid switch", packet: "Packet switch",
  domain: "GMPLS domain", router: "Router",
};

/** @type {Record<Link["kind"], string>} */
export const linkKinds = { fibre: "Fibre", ethernet: "Ethernet", tdm: "TDM line", patch: "Patch" };

/** @param {Link} link */
export const kindOfLink = link => link.control ? "Control link"
  : linkKinds[link.kind] + (network.isBorder(link) ? ", border" : "");

/** @param {Node} node */
export const kindOfNode = ({ name, kind, label = name }) => nodeKinds[kind] + (label === name ? "" : ` · ${label}`);

/** Where a lightpath can end. @type {Node["kind"][]} */
export const opticalKinds = ["roadm", "fibre"];

/** Where a packet link can end. @type {Node["kind"][]} */
export const switchKinds = ["packet", "hybrid"];

/** @param {Node} node */
export const switchesPackets = node => switchKinds.includes(node.kind);

/** @param {Node} node */
export const nodeState = node => node.connected ? "connected" : "disconnected";

/** @param {Node} node */
export const nodeBadge = node => badge(nodeState(node));

/**
 * Leads to a node's own page, where `nodeLink` leads to the map. The far end of a border has none.
 * @param {string} name
 */
export const pageLink = name =>
  network.farEnds.has(name) ? nodeLink(name) : h("a", { href: url`/nodes/${name}` }, name);

/**
 * A link's ends, unless its id tells them.
 * @param {string} id
 */
export function untoldEnds(id) {
  const link = network.links.get(id);
  const isTold = (/** @type {string} */ name) => id.includes(name.split(/[ .]/)[0].slice(0, 3));
  return !link || (isTold(link.a) && isTold(link.b)) ? "" : `${link.a} – ${link.b}`;
}

/** @param {string} id */
export const linkTitle = id => untoldEnds(id) ? `${id} (${untoldEnds(id)})` : id;
