// The panel of the home page: how the network is, and what needs a look.

import { caller, may, seesAll } from "../core/caller.js";
import { h, patch } from "../core/dom.js";
import { count, number, period, sentence } from "../core/format.js";
import { nodeLink, serviceLink } from "../core/links.js";
import { network } from "../core/network.js";
import {
  incidents, leases, lightpaths, maintenance, packetLinks, slices, virtualNetworks, watchAll,
} from "../core/store.js";
import { incidentBadge } from "../incidents/state.js";
import { abroad } from "../islands/abroad.js";
import { networkBadges, networkLink, peerLink, troubleOf } from "../islands/describe.js";
import { switchKinds } from "../nodes/describe.js";
import { loadOf } from "../services/bundles.js";
import { serviceBadge, titleOf } from "../services/describe.js";
import { kinds } from "../services/kinds.js";
import { hasTestbed, openGenerator } from "../testbed/controls.js";
import { badge, button, figures, gauge, items, joined, linkButton, notice, section } from "../ui/parts.js";
import { actions, aside, linkItem, serviceItem, serviceItems } from "./parts.js";

/** @import { Child } from "../core/dom.js" */
/** @import { Panel } from "../pages/map.js" */

/** @type {Panel} */
export function overviewPanel({ root, signal }) {
  let hasServices = false;
  const show = () => patch(root,
    h("header", {}, h("h1", {}, network.name || "The network"), aside(extent())),
    headline(hasServices),
    actions(
      may("POST /lightpaths") && linkButton("New lightpath", "/lightpaths/new", "primary"),
      may("POST /leases") && linkButton("Book a lease", "/leases/new"),
      hasTestbed() && network.nodeNames(...switchKinds).length > 0 && button("Send traffic", openGenerator)),
    attention(), hasTestbed() && tour(), hasServices && services(), beyond(), seesAll() && busiest());
  network.watch(signal, show);
  // The map does not wait for thousands of services.
  watchAll([lightpaths, packetLinks, leases, slices, virtualNetworks, maintenance, incidents], signal, () => {
    hasServices = true;
    show();
  });
}

function extent() {
  if (caller.slice) return `The part that ${caller.slice} has`;
  const size = `${count(network.nodes.size, "node")}, ${count(network.links.size, "link")}`;
  return network.farEnds.size ? `An island of ${size}` : size;
}

/** @param {boolean} hasServices */
function headline(hasServices) {
  const [up, down] = ["up", "down"].map(state => lightpaths.items.filter(path => path.state === state).length);
  const cut = [...network.links.values()].filter(link => link.state === "down").length;
  const known = (/** @type {number} */ value) => hasServices ? number(value) : "…";
  const paths = (/** @type {number} */ amount) => amount === 1 ? "lightpath" : "lightpaths";
  return figures([
    { label: `${paths(up)} up`, value: known(up), href: "/lightpaths" },
    {
      label: `${paths(down)} down`, value: known(down), tone: down ? "bad" : undefined, href: "/lightpaths?filter=down",
    },
    { label: cut === 1 ? "link down" : "links down", value: number(cut), tone: cut ? "bad" : undefined },
  ]);
}

function attention() {
  const waiting = [...lightpaths.items, ...leases.items, ...slices.items].filter(service => service.needs_approval);
  const away = [...network.nodes.values()].filter(node => !node.connected);
  /** @type {[what: Child, right?: Child, note?: Child][]} */
  const lines = [];
  for (const { id, state, summary } of incidents.items.toReversed()) {
    lines.push([serviceLink(id, `Incident ${id}`), incidentBadge(state), sentence(summary)]);
  }
  for (const { name } of away) lines.push([nodeLink(name), badge("disconnected")]);
  for (const peer of abroad.peers.filter(troubleOf)) {
    lines.push([["Peer ", peerLink(peer.name)], badge(peer.state), troubleOf(peer)]);
  }
  for (const service of waiting) lines.push([serviceLink(service.id, titleOf(service)), serviceBadge(service)]);
  for (const window of maintenance.items.toSorted((a, b) => Date.parse(a.start ?? "") - Date.parse(b.start ?? ""))) {
    lines.push([serviceLink(window.id, titleOf(window)), badge(window.state), `Maintenance, ${period(window)}`]);
  }
  return lines.length > 0 && section("Needs a look", items(lines, line => line, 6));
}

function tour() {
  return notice("busy", h("strong", {}, "These devices are emulated. Try this:"), h("ol", {},
    h("li", {}, "Click two round nodes, and confirm the lightpath."),
    h("li", {}, "Right-click one of its fibres, and cut it."),
    h("li", {}, "Watch it find a new way, and read the incident.")));
}

function services() {
  const asked = lightpaths.items.filter(path => !path.part_of);
  const all = [...packetLinks.items, ...leases.items, ...slices.items, ...virtualNetworks.items, ...asked.toReversed()];
  const downFirst = all.sort((a, b) => Number(b.state === "down") - Number(a.state === "down"));
  const lists = kinds.filter(({ collection }) => collection !== maintenance && collection.items.length)
    .map(({ noun, collection }) => h("a", { href: collection.path }, count(collection.items.length, noun)));
  return section("Services", all.length ? [serviceItems(downFirst.slice(0, 8)), h("p", {}, joined(lists))]
    : aside(may("POST /lightpaths") ? "None yet. Click two nodes on the map to make a lightpath." : "None yet."));
}

function beyond() {
  const { networks } = abroad.atlas;
  return networks.length > 0 && section("Other networks", items(networks, each => [
    [networkLink(each.name), " ", h("small", { class: "muted" }, count(each.nodes.length, "node"))],
    networkBadges(each),
  ], 8));
}

function busiest() {
  const loads = [
    ...[...network.links.values()].map(link => ({ load: network.loadOf(link) ?? 0, name: () => linkItem(link) })),
    ...packetLinks.items.map(link => ({ load: loadOf(link), name: () => serviceItem(link) })),
  ].filter(({ load }) => load > 0).sort((a, b) => b.load - a.load).slice(0, 5);
  return loads.length > 0 && section("Busiest links", items(loads, ({ name, load }) => [name(), gauge(load)]));
}
