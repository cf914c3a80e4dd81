// The peers, their sessions, and the networks that they have told of.

import { may } from "../core/caller.js";
import { fill, h, patch } from "../core/dom.js";
import { number } from "../core/format.js";
import { network } from "../core/network.js";
import { abroad } from "../islands/abroad.js";
import { peerLink, troubleOf } from "../islands/describe.js";
import { addIsland, addRouter } from "../islands/forms.js";
import { networkTable, peerColumns, portTable } from "../islands/tables.js";
import { button, empty, figures, header, items, section } from "../ui/parts.js";
import { Table } from "../ui/table.js";

/** @import { View } from "../core/router.js" */

/** @param {View} view */
export function peerList({ root, signal }) {
  const overview = h("section", {});
  const peers = new Table({
    name: "peers", columns: peerColumns,
    empty: () => empty("No peers", [
      "Peer with another island's controller for lightpaths across borders, or with a router to see its network. ",
      "To try it, run ", h("code", {}, "lightloom demo islands"), ".",
    ]),
  });
  const [networks, ports] = [networkTable("No peer has told of a network."), portTable()];
  const told = section("What they have sent", networks.element);
  const idle = section("Control ports behind which no peer is heard", ports.element);
  fill(root, header("Peers", "Other islands' controllers, and routers, with which this one speaks BGP-LS.",
    may("POST /peers") && [button("Add an island", addIsland, "primary"), button("Add a router", addRouter)]),
  overview, peers.element, told, idle);
  network.watch(signal, () => {
    const strays = strayPorts();
    patch(overview, abroad.peers.length > 0 && summary(), identity(), troubles());
    peers.show(abroad.peers);
    networks.show(abroad.atlas.networks);
    ports.show(strays);
    [told.hidden, idle.hidden] = [!abroad.peers.length, !strays.length];
  });
}

function summary() {
  const { peers, atlas: { networks } } = abroad;
  const up = peers.filter(peer => peer.state === "up").length;
  const disputes = peers.flatMap(peer => peer.disputes ?? []).length;
  return figures([
    { label: "Peers up", value: `${up} of ${peers.length}`, tone: up < peers.length ? "bad" : undefined },
    { label: "Networks known", value: number(networks.length), href: "/" },
    { label: "Their nodes", value: number(networks.reduce((sum, each) => sum + each.nodes.length, 0)) },
    { label: "Disputes", value: number(disputes), tone: disputes ? "warn" : undefined },
  ]);
}

function identity() {
  const { island, as, router_id: routerID, listen, borders_only: bordersOnly } = abroad.atlas;
  return h("p", { class: "muted" }, "This is ", h("strong", {}, island || "an island"),
    `, AS ${as}, with the router id `, h("code", {}, routerID), ". ",
    listen && ["It takes BGP sessions at ", h("code", {}, listen), ". "],
    `It shows peers ${bordersOnly ? "only its borders" : "all its nodes and links"}.`);
}

function troubles() {
  const troubled = abroad.peers.filter(troubleOf);
  return troubled.length > 0 && h("div", { class: "notice warn" },
    items(troubled, peer => [[peerLink(peer.name), ": ", troubleOf(peer)]], 6));
}

function strayPorts() {
  const claimed = abroad.peers.flatMap(peer => peer.control_ports ?? []);
  return (abroad.atlas.control_ports ?? [])
    .filter(({ datapath_id: id, port }) => !claimed.some(other => other.datapath_id === id && other.port === port));
}
