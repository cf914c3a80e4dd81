// The lists of nodes, links, hosts and transceiver modes.

import { get, list, url } from "../core/api.js";
import { may } from "../core/caller.js";
import { fill, h } from "../core/dom.js";
import { ghz, number, rate } from "../core/format.js";
import { linkLink } from "../core/links.js";
import { network } from "../core/network.js";
import { refresh } from "../core/refresh.js";
import { kindOfLink, nodeKinds, pageLink, nodeBadge, nodeState } from "../nodes/describe.js";
import { openReload } from "../nodes/reload.js";
import { badge, button, empty, gauge, header, joined, linkButton, notice, tabs } from "../ui/parts.js";
import { Table, timeColumn } from "../ui/table.js";

/** @import * as API from "#api" */
/** @import { View } from "../core/router.js" */
/** @import { Column } from "../ui/table.js" */

/** A host that is merely heard again has no event. */
const hostPollMS = 10_000;

/** @type {Column<API.Node>[]} */
const nodeColumns = [
  { label: "Node", value: node => node.name, cell: node => pageLink(node.name) },
  { label: "State", value: nodeState, cell: nodeBadge },
  { label: "Kind", value: node => nodeKinds[node.kind] },
  { label: "Links", look: "number", value: node => linksOf(node).length },
  {
    label: "Down", look: "number", value: node => downAt(node),
    cell: node => downAt(node) > 0 && badge(number(downAt(node)), "bad"),
  },
  { label: "Fullest link", value: node => percentage(fullestAt(node)), cell: node => loadGauge(fullestAt(node)) },
  { label: "Device", value: node => node.device },
  { label: "Datapath", look: "code", value: node => node.kind === "domain" ? undefined : node.datapath_id },
  { label: "OpenFlow", value: node => node.openflow },
  { label: "", cell: node => mapLink(node.name) },
];

/** @type {Column<API.Link>[]} */
const linkColumns = [
  { label: "Link", value: link => link.id, cell: link => linkLink(link.id) },
  {
    label: "State", value: link => statesOf(link).join(", "),
    cell: link => joined(statesOf(link).map(state => badge(state)), " "),
  },
  { label: "Kind", value: kindOfLink },
  { label: "From", value: link => link.a, cell: link => end(link.a, link.a_port) },
  { label: "To", value: link => link.b, cell: link => end(link.b, link.b_port) },
  { label: "km", look: "number", value: link => link.km, cell: link => link.km > 0 && number(link.km, 1) },
  { label: "Load", value: link => percentage(network.loadOf(link)), cell: link => loadGauge(network.loadOf(link)) },
  { label: "Rate", look: "number", value: link => link.mbps, cell: link => link.mbps ? rate(link.mbps) : "" },
  {
    label: "Risk groups", value: link => link.risks?.join(", "), cell: ({ risks = [] }) => joined(risks.map(riskLink)),
  },
];

/** @type {Column<API.Host>[]} */
const hostColumns = [
  { label: "Host", value: host => host.name },
  { label: "Ethernet address", look: "code", value: host => host.mac },
  { label: "IP addresses", look: "code", value: host => host.ips.join(", ") },
  { label: "Switch", value: host => host.node, cell: host => pageLink(host.node) },
  { label: "Port", look: "number", value: host => host.port },
  timeColumn("Last heard", host => host.heard_at),
  { label: "", cell: host => mapLink(host.node) },
];

/** @type {Column<API.Modes["items"][number]>[]} */
const modeColumns = [
  { label: "Mode", value: mode => mode.name },
  { label: "Rate", look: "number", value: mode => mode.rate_gbps, cell: mode => rate(1000 * mode.rate_gbps) },
  { label: "Width", look: "number", value: mode => mode.width_ghz, cell: mode => ghz(mode.width_ghz) },
];

/** @param {View} view */
export function nodeList({ root, signal }) {
  const table = new Table({
    name: "nodes", columns: nodeColumns,
    empty: () => empty("No nodes", "Start the controller with a topology file, or point a packet switch at it."),
  });
  frame(root, table.element);
  network.watch(signal, () => table.show(network.nodeNames().flatMap(name => network.nodes.get(name) ?? [])));
}

/** @param {View} view */
export function linkList({ root, signal }) {
  const table = new Table({
    name: "links", columns: linkColumns,
    empty: () => empty("No links", "Describe them in the topology file, and reload it."),
  });
  frame(root, table.element);
  network.watch(signal, () => table.show([...network.links.values()]));
}

/** @param {View} view */
export async function hostList({ root, signal }) {
  const table = new Table({
    name: "hosts", columns: hostColumns,
    empty: () => empty("No host has been heard", "A host is listed once a frame of its has reached a packet switch.",
      may("POST /testbed") && network.nodeNames("packet").length > 0 && linkButton("Turn traffic up", "/traffic")),
  });
  frame(root, table.element);
  await refresh(signal, { on: ["host"], everyMS: hostPollMS }, async () => table.show(await list("/hosts", signal)));
}

/** @param {View} view */
export async function modeList({ root, signal }) {
  const table = new Table({
    name: "modes", columns: modeColumns,
    empty: () => empty("No modes", "The equipment has no transceiver, so nothing can be asked for by its rate."),
  });
  const notes = h("div", { class: "outcome" });
  frame(root, notes, table.element);
  await refresh(signal, {}, async () => {
    /** @type {API.Modes} */
    const { items, warnings } = await get("/modes", signal);
    fill(notes, warnings.map(warning => notice("warn", warning)));
    table.show(items);
  });
}

/**
 * @param {HTMLElement} root
 * @param {HTMLElement[]} content
 */
function frame(root, ...content) {
  fill(root,
    header("Inventory", "What the network is made of. A node's page has its ports and its table.",
      may("POST /topology/reload") && button("Reload the topology", openReload)),
    tabs([["Nodes", "/nodes"], ["Links", "/links"], ["Hosts", "/hosts"], ["Modes", "/modes"]]), content);
}

/** @param {API.Node} node */
function linksOf(node) {
  return node.ports.flatMap(port => network.links.get(port.link ?? "") ?? []);
}

/** @param {API.Node} node */
function downAt(node) {
  return linksOf(node).filter(link => link.state === "down").length;
}

/** @param {API.Node} node */
function fullestAt(node) {
  const loads = linksOf(node).flatMap(link => network.loadOf(link) ?? []);
  return loads.length ? Math.max(...loads) : undefined;
}

/** @param {API.Link} link */
function statesOf(link) {
  return [link.state, ...link.closed ? ["maintenance"] : [], ...link.damped_until ? ["damped"] : []];
}

/** @param {number | undefined} share */
const percentage = share => share && Math.round(1000 * share) / 10;

/** @param {number | undefined} share */
const loadGauge = share => share !== undefined && gauge(share);

/** @param {string} node */
const mapLink = node => h("a", { href: url`/?node=${node}`, "aria-label": `Map of ${node}` }, "Map");

/** @param {string} risk */
const riskLink = risk => h("a", { href: url`/what-if?risks=${risk}`, title: "What if it fails?" }, risk);

/**
 * @param {string} node
 * @param {number} port
 */
const end = (node, port) => [pageLink(node), h("span", { class: "muted", title: `Port ${port}` }, `:${port}`)];
