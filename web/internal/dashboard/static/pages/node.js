// One node: its device, its table and its ports.

import { Refusal, get, list, url } from "../core/api.js";
import { may } from "../core/caller.js";
import { fill, h, patch } from "../core/dom.js";
import { ghz, sentence } from "../core/format.js";
import { network } from "../core/network.js";
import { refresh } from "../core/refresh.js";
import { abroad } from "../islands/abroad.js";
import { nodeKinds, nodeBadge, switchesPackets } from "../nodes/describe.js";
import { portTable } from "../nodes/ports.js";
import { DeviceTables } from "../nodes/tables.js";
import { empty, facts, header, joined, linkButton, notice, section } from "../ui/parts.js";

/** @import * as API from "#api" */
/** @import { View } from "../core/router.js" */

const events = /** @type {const} */ ([
  "node", "link", "lightpath", "cross_connect", "flow", "vcg", "tdm_link", "packet_link", "traffic_class",
]);
/** Counters have no events, and nor have foreign entries. */
const pollMS = { packets: 2000, circuits: 10_000 };

/** @param {View} view */
export async function nodePage({ root, id: name, signal }) {
  const first = network.nodes.get(name);
  if (!first) return fill(root, unknown(name));
  const head = h("section", {});
  const tables = new DeviceTables(first);
  const ports = portTable(first);
  root.classList.add("node");
  fill(root, head, tables.elements, section(first.kind === "domain" ? "Attachments" : "Ports", ports.element));

  /** @type {Awaited<ReturnType<typeof readDevice>>} */
  let device = {};
  const show = () => {
    const node = network.nodes.get(name);
    patch(head, node ? headline(node, device.fault) : unknown(name));
    ports.show(device.ports ?? node?.ports ?? []);
  };
  network.watch(signal, show);
  const everyMS = switchesPackets(first) ? pollMS.packets : pollMS.circuits;
  await refresh(signal, { on: events, everyMS }, async () => {
    const node = network.nodes.get(name);
    if (!node) return tables.show(undefined, [], []);
    const [read, flows, crossConnects] = await Promise.all([readDevice(node, signal), ...readLedger(node, signal)]);
    device = read;
    tables.show(device.table, flows, crossConnects);
    show();
  });
}

/**
 * @param {API.Node} node
 * @param {AbortSignal} signal
 * @returns {Promise<{ table?: API.Table, ports?: API.Port[], fault?: string }>}
 */
async function readDevice({ name, connected }, signal) {
  if (!connected) return {};
  try {
    /** @type {[API.Table, { items: API.Port[] }]} */
    const [table, { items: ports }] = await Promise.all([
      get(url`/nodes/${name}/table`, signal), get(url`/nodes/${name}/ports`, signal),
    ]);
    return { table, ports };
  } catch (error) {
    if (error instanceof Refusal) return { fault: error.message };
    throw error;
  }
}

/**
 * @param {API.Node} node
 * @param {AbortSignal} signal
 * @returns {[Promise<API.Flow[]>, Promise<API.CrossConnect[]>]}
 */
function readLedger(node, signal) {
  /** @type {Promise<API.Flow[]>} */
  const flows = switchesPackets(node) ? list("/flows", signal) : Promise.resolve([]);
  return [
    flows.then(all => all.filter(flow => flow.node === node.name)),
    node.kind === "packet" ? Promise.resolve([]) : list(url`/cross-connects?node=${node.name}`, signal),
  ];
}

/**
 * @param {API.Node} node
 * @param {string | undefined} fault why its device could not be read
 */
function headline(node, fault) {
  const { name, kind, label } = node;
  const isDomain = kind === "domain";
  return [
    header(name, [nodeBadge(node), ` · ${nodeKinds[kind]}`, label && label !== name && ` · ${label}`],
      linkButton("Show on the map", url`/?node=${name}`),
      may("POST /what-if") && linkButton("What if it fails?", url`/what-if?nodes=${name}`),
      may("POST /maintenance") && linkButton("Plan maintenance", url`/maintenance/new?nodes=${name}`),
      isDomain && linkButton("UNI sessions", "/uni"), linkButton("All nodes", "/nodes", "quiet")),
    facts({
      Device: node.device, Datapath: !isDomain && h("code", {}, node.datapath_id), OpenFlow: node.openflow,
      Grid: node.grid_ghz ? ghz(node.grid_ghz) : kind === "roadm" && "flexible", Gateway: node.gateway,
      "Core nodes": joined((node.core_nodes ?? []).map(core => [core.name, " ", h("code", {}, core.address)])),
    }),
    node.connected ? fault && notice("warn", "The device cannot be read. ", sentence(fault)) : absence(node),
  ];
}

/** @param {API.Node} node */
function absence({ kind, datapath_id: datapath }) {
  return kind === "domain"
    ? notice("bad", "None of the domain's core nodes answers. Its lightpaths are kept. See the UNI for each node.")
    : notice("bad", "The device is not connected, so it cannot be read or changed. If it is running, what it held ",
        "goes on working. Check that it reaches the controller's OpenFlow address, with the datapath id ",
        h("code", {}, datapath), ".");
}

/** @param {string} name */
function unknown(name) {
  const foreign = abroad.node(name);
  if (foreign) {
    return empty(`${foreign.label} is a node of ${foreign.network}`, "This controller cannot read its device.",
      linkButton("Show on the map", url`/?node=${name}`));
  }
  return empty("No such node", `The topology has no node named ${name}.`, linkButton("All nodes", "/nodes"));
}
