// The columns of peers, and the tables of networks and of control ports.

import { h } from "../core/dom.js";
import { count, duration, number } from "../core/format.js";
import { nodeLink } from "../core/links.js";
import { network } from "../core/network.js";
import { badge, empty, joined } from "../ui/parts.js";
import { Table, timeColumn } from "../ui/table.js";
import { kindOfNetwork, networkBadges, networkLink, notesOn, peerLink } from "./describe.js";

/** @import { ControlPort, ForeignNetwork, Peer } from "#api" */
/** @import { Column } from "../ui/table.js" */

/**
 * @template R
 * @param {string} label
 * @param {(row: R) => number} value
 * @returns {Column<R>}
 */
const tally = (label, value) => ({ label, look: "number", value, cell: row => number(value(row)) });

/** @param {Peer} peer */
const faultsOf = ({ disputes = [], complaint }) =>
  [disputes.length > 0 && count(disputes.length, "dispute"), complaint && "complaint"]
    .filter(fault => typeof fault === "string");

/** @param {Peer} peer */
const livePorts = ({ control_ports: ports }) =>
  ports && `${ports.filter(port => port.state === "alive").length} of ${ports.length}`;

/** @type {Column<Peer>[]} */
export const peerColumns = [
  { label: "Peer", value: peer => peer.name, cell: peer => peerLink(peer.name) },
  { label: "State", value: peer => peer.state, cell: peer => badge(peer.state) },
  { label: "Kind", value: peer => peer.kind === "island" ? "Island" : "Router" },
  { label: "Session", value: peer => peer.bgp.state },
  timeColumn("Since", peer => peer.bgp.since),
  tally("Nodes", peer => peer.bgp.nodes), tally("Links", peer => peer.bgp.links),
  tally("Prefixes", peer => peer.bgp.prefixes), tally("Routes", peer => peer.bgp.routes),
  tally("Rejected", peer => peer.bgp.rejected), tally("Flaps", peer => peer.bgp.flaps),
  { label: "Control ports", look: "number", value: livePorts },
  {
    label: "Faults", value: peer => faultsOf(peer).join(", "),
    cell: peer => joined(faultsOf(peer).map(fault => badge(fault, "warn")), " "),
  },
];

const mostPrefixes = 3;

/** @type {Column<ForeignNetwork>[]} */
const networkColumns = [
  { label: "Network", value: each => each.name, cell: each => networkLink(each.name) },
  { label: "Kind", value: kindOfNetwork },
  { label: "AS", look: "code", value: each => each.as },
  { label: "Told by", value: each => each.via, cell: each => each.via && peerLink(each.via) },
  tally("Nodes", each => each.nodes.length), tally("Links", each => each.links.length),
  {
    label: "Prefixes", look: "code", value: each => each.prefixes.join(", "),
    cell: ({ prefixes }) => [prefixes.slice(0, mostPrefixes).join(", "),
      prefixes.length > mostPrefixes && ` and ${number(prefixes.length - mostPrefixes)} more`],
  },
  { label: "Notes", value: each => notesOn(each).join(", "), cell: networkBadges },
];

/** @param {string} advice for while there are none */
export const networkTable = advice =>
  new Table({ name: "networks", key: "networks", columns: networkColumns, empty: () => empty("Nothing yet", advice) });

/** @param {ControlPort} port */
const switchOf = port => [...network.nodes.values()].find(node => node.datapath_id === port.datapath_id)?.name;

/** @type {Column<ControlPort>[]} */
const portColumns = [
  {
    label: "Port", value: port => `${switchOf(port) ?? port.datapath_id}:${port.port}`,
    cell: port => {
      const name = switchOf(port);
      return [name ? nodeLink(name) : port.datapath_id, h("span", { class: "muted" }, `:${port.port}`)];
    },
  },
  { label: "State", value: port => port.state, cell: port => badge(port.state) },
  { label: "Carries the traffic", value: port => port.active ? "yes" : "no" },
  {
    label: "Round trip", look: "number", value: port => port.round_trip_ms,
    cell: port => port.round_trip_ms && duration(port.round_trip_ms),
  },
  { label: "Reason", look: "prose", value: port => port.reason },
];

export const portTable = () =>
  new Table({ name: "control ports", key: "ports", columns: portColumns, empty: () => undefined });
