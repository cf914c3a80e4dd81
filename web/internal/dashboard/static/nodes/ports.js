// The table of a node's ports.

import { h } from "../core/dom.js";
import { number, thz } from "../core/format.js";
import { linkLink } from "../core/links.js";
import { network } from "../core/network.js";
import { badge, empty, gauge } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { pageLink, switchesPackets } from "./describe.js";

/** @import { Node, Port, PortCounters } from "#api" */
/** @import { Column } from "../ui/table.js" */

const kinds = {
  regenerator: "Regenerator", converter: "Wavelength converter",
  line: "Line", multiplexer: "Multiplexer", transceiver: "Transceiver", ethernet: "Ethernet", tdm: "TDM", vcg: "VCG",
};

/**
 * Where a port's link leads.
 * @param {string} node
 * @param {number} port
 * @param {string | undefined} id the link's
 */
export function farEnd(node, port, id) {
  const link = network.links.get(id ?? "");
  if (!link) return undefined;
  const isA = link.a === node && link.a_port === port;
  return isA ? { node: link.b, port: link.b_port } : { node: link.a, port: link.a_port };
}

/** @param {Node} node */
export function portTable(node) {
  const end = (/** @type {Port} */ port) => farEnd(node.name, port.port, port.link);
  return new Table({
    name: "ports", key: "ports",
    empty: () => empty("No ports", "The topology gives this node none, and its device has reported none."),
    columns: /** @type {Column<Port>[]} */ ([
      { label: "Port", look: "number", value: port => port.port },
      { label: "State", value: port => port.state, cell: port => badge(port.state) },
      { label: "Kind", value: describeKind },
      { label: "Link", value: port => port.link, cell: port => port.link && linkLink(port.link) },
      {
        label: "Far end", value: port => end(port)?.node, cell: port => {
          const far = end(port);
          return far && [pageLink(far.node), h("span", { class: "muted" }, `:${far.port}`)];
        },
      },
      ...node.kind === "packet" ? [] : [loadColumn],
      ...node.kind === "domain" ? attachmentColumns(node) : [],
      ...switchesPackets(node) ? counterColumns : [],
    ]),
  });
}

/** @param {Port} port */
function describeKind({ kind, towards, frequency_thz: fixed }) {
  return kinds[kind] + (towards ? ` for port ${towards.join(", ")}` : "") + (fixed ? ` at ${thz(fixed)}` : "");
}

/** @param {Port} port */
function loadAt(port) {
  const link = network.links.get(port.link ?? "");
  return link && network.loadOf(link);
}

/** @type {Column<Port>} */
const loadColumn = {
  label: "Load", value: port => loadAt(port),
  cell: port => loadAt(port) !== undefined && gauge(loadAt(port) ?? 0),
};

/**
 * @param {Node} domain
 * @returns {Column<Port>[]}
 */
function attachmentColumns({ attachments = [] }) {
  const at = (/** @type {Port} */ { port }) => attachments.find(attachment => attachment.port === port);
  return [
    { label: "Core node", value: port => at(port)?.core_node },
    { label: "Address", look: "code", value: port => at(port)?.address },
  ];
}

/**
 * @param {string} label
 * @param {(counters: PortCounters) => number} value
 * @returns {Column<Port>}
 */
const counter = (label, value) => ({
  label, look: "number", value: ({ counters }) => counters && value(counters),
  cell: ({ counters }) => counters && number(value(counters)),
});

const counterColumns = [
  counter("Frames in", counters => counters.received.packets), counter("Frames out", counters => counters.sent.packets),
  counter("Bytes in", counters => counters.received.bytes), counter("Bytes out", counters => counters.sent.bytes),
  counter("Dropped", counters => counters.dropped),
];
