// Another network on the map, and its nodes and links, as far as the peers have told of them.

import { may } from "../core/caller.js";
import { h, patch } from "../core/dom.js";
import { count, km, number, rate } from "../core/format.js";
import { linkLink, nodeLink } from "../core/links.js";
import { network } from "../core/network.js";
import { lightpaths, watchAll } from "../core/store.js";
import { abroad } from "../islands/abroad.js";
import {
  kindOfForeignLink, kindOfNetwork, networkBadges, networkLink, peerLink, takesLight,
} from "../islands/describe.js";
import { foreignActions } from "../map/menus.js";
import { nodeKinds } from "../nodes/describe.js";
import { circuitWay } from "../services/way.js";
import { badge, empty, facts, items, notice, section } from "../ui/parts.js";
import { actions, aside, panelHead, serviceItems } from "./parts.js";

/** @import * as API from "#api" */
/** @import { ForeignLink, ForeignNode } from "../islands/survey.js" */
/** @import { Panel } from "../pages/map.js" */

const staleness = () => notice("warn", "The peer that told of it is restarting, so this may be out of date.");

/**
 * @param {string} title
 * @param {(path: API.Lightpath) => boolean} belongs
 */
function lightpathsThat(title, belongs) {
  const paths = lightpaths.items.filter(belongs);
  return paths.length > 0 && section(title, serviceItems(paths, 100));
}

/** @type {Panel} */
export function networkPanel({ root, query, signal }, aim) {
  const name = query.get("network") ?? "";
  const show = () => {
    const foreign = abroad.networkNamed(name);
    patch(root, foreign ? describeNetwork(foreign)
      : [panelHead("Network", name), empty("No such network", "No peer tells of it now.")]);
  };
  aim({ network: name });
  network.watch(signal, show);
  watchAll([lightpaths], signal, show);
}

/** @param {API.ForeignNetwork} foreign */
function describeNetwork(foreign) {
  const { name, via, nodes, links, prefixes } = foreign;
  return [
    panelHead(kindOfNetwork(foreign), name, networkBadges(foreign)),
    foreign.stale && staleness(),
    facts({
      AS: String(foreign.as), "Told by": via && peerLink(via), "AS path": foreign.as_path?.join(" "),
      Size: `${count(nodes.length, "node")}, ${count(links.length, "link")}`,
    }),
    foreign.borders_only && aside(`It shows only its borders. Ask for any other node of it as ${name}/NAME.`),
    lightpathsThat("Lightpaths that cross it", path => Boolean(path.islands?.some(part => part.island === name))),
    section("Nodes", items([...abroad.nodes.values()].filter(node => node.network === name), node =>
      [nodeLink(node.name), h("span", { class: "muted" }, nodeKinds[node.kind])], 100)),
    prefixes.length > 0 && section("Prefixes", items(prefixes, prefix => [h("code", {}, prefix)], 100)),
  ];
}

/** @param {ForeignNode} node */
export function describeForeignNode(node) {
  const { name, routerID } = node;
  const isHere = (/** @type {string} */ end) => abroad.nodeKey(end) === name;
  const borders = [...network.links.values()].filter(({ a, b }) => isHere(a) || isHere(b));
  const links = [...abroad.links.values()].filter(({ a, b }) => a === name || b === name);
  const via = abroad.networkNamed(node.network)?.via;
  return [
    panelHead([`${nodeKinds[node.kind]} of `, networkLink(node.network)], node.label, node.isStale && badge("stale")),
    node.isStale && staleness(),
    takesLight(node) && may("POST /lightpaths") && notice("busy", `Click a second node for a lightpath from ${name}.`),
    actions(foreignActions(node)),
    facts({ "Router id": routerID && h("code", {}, routerID), "Told by": via && peerLink(via) }),
    borders.length > 0 && section("Borders with us", items(borders, link => [linkLink(link.id), badge(link.state)])),
    links.length > 0 && section("Links", items(links, link => [linkLink(link.id), link.km && km(link.km)], 40)),
    lightpathsThat("Lightpaths that end here", ({ from, to }) => isHere(from) || isHere(to)),
  ];
}

/** @param {ForeignLink} link */
export function describeForeignLink(link) {
  return [
    panelHead([`${kindOfForeignLink(link)} of `, networkLink(link.network)], link.label,
      link.isStale && badge("stale")),
    link.isStale && staleness(),
    facts({
      Between: [nodeLink(link.a), " and ", nodeLink(link.b)],
      Length: link.km && km(link.km), Rate: link.mbps && rate(link.mbps), Metric: number(link.metric),
      "Risk groups": link.risks?.join(", "),
    }),
    lightpathsThat("Lightpaths on it", path => Boolean(circuitWay(path).lit?.includes(link.id))),
  ];
}
