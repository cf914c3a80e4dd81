// How peers and their networks are spoken of.

import { url } from "../core/api.js";
import { may } from "../core/caller.js";
import { h } from "../core/dom.js";
import { count, sentence } from "../core/format.js";
import { linkKinds } from "../nodes/describe.js";
import { badge, joined } from "../ui/parts.js";
import { abroad } from "./abroad.js";

/** @import * as API from "#api" */
/** @import { ForeignLink, ForeignNode } from "./survey.js" */

const foreignLinkKinds = new Map([...Object.entries(linkKinds), ["packet_link", "Packet link"], ["ip", "IP link"]]);

/** @param {Pick<ForeignLink, "kind">} link */
export const kindOfForeignLink = ({ kind }) => foreignLinkKinds.get(kind) ?? "Link";

/** @param {API.ForeignNetwork} network */
export const kindOfNetwork = ({ kind }) => kind === "island" ? "Island" : "Routers";

/** @param {string} name */
export const networkLink = name => abroad.networkNamed(name) ? h("a", { href: url`/?network=${name}` }, name) : name;

/** @param {string} name */
export const peerLink = name => may("GET /peers/{name}") ? h("a", { href: url`/peers/${name}` }, name) : name;

/** @param {API.ForeignNetwork} network */
export const notesOn = network =>
  [network.stale && "stale", network.borders_only && "borders only"].filter(note => typeof note === "string");

/** @param {API.ForeignNetwork} network */
export const networkBadges = network => joined(notesOn(network).map(note => badge(note)), " ");

/**
 * Whether a lightpath can end at it.
 * @param {ForeignNode | undefined} node
 */
export const takesLight = node => node?.kind === "roadm";

export const foreignEnds = () => [...abroad.nodes.values()].filter(takesLight).map(node => node.name);

/**
 * What is amiss with a peer now, if anything.
 * @param {API.Peer} peer
 */
export function troubleOf({ state, reason, disputes = [] }) {
  if (state !== "up") return sentence(reason ?? `it is ${state}`);
  return disputes.length > 0 && `It has ${count(disputes.length, "dispute")}.`;
}

/**
 * The islands that a lightpath crosses, each with its part's state.
 * @param {API.Stretch[]} stretches
 */
export function stretchItems(stretches) {
  return h("ul", { class: "items stretches" }, stretches.map(({ island, id, state }) => h("li", {},
    h("span", {}, networkLink(island), " ",
      h("small", { class: "muted" }, island === abroad.atlas.island ? "this island" : id && `${id} there`)),
    badge(state))));
}
