// One peer: its session, its faults, its control ports, and what it has sent.

import { list, url } from "../core/api.js";
import { may } from "../core/caller.js";
import { fill, h, patch } from "../core/dom.js";
import { number, sentence, time } from "../core/format.js";
import { network } from "../core/network.js";
import { refresh } from "../core/refresh.js";
import { abroad } from "../islands/abroad.js";
import { changePeer, deletePeer } from "../islands/forms.js";
import { networkTable, portTable } from "../islands/tables.js";
import { badge, button, empty, facts, figures, header, items, linkButton, notice, section } from "../ui/parts.js";

/** @import { Peer } from "#api" */
/** @import { View } from "../core/router.js" */

/** Round trips have no events. */
const pollMS = 5000;

/** @param {View} view */
export async function peerPage({ root, id: name, signal }) {
  const head = h("div", { class: "stack" });
  const [networks, ports] = [networkTable("No network is known through this peer."), portTable()];
  const [told, channel] = [section("What it has sent", networks.element), section("Control ports", ports.element)];
  fill(root, head, told, channel);
  network.watch(signal, () => networks.show(abroad.atlas.networks.filter(each => each.via === name)));
  await refresh(signal, { on: ["peer"], everyMS: pollMS }, async () => {
    // The list has no refusal for a peer that has just been deleted.
    /** @type {Peer[]} */
    const peers = await list("/peers", signal);
    const peer = peers.find(each => each.name === name);
    patch(head, peer ? [headline(peer), faults(peer), counts(peer), session(peer)]
      : empty("No such peer", `There is no peer named ${name}.`, linkButton("All peers", "/peers")));
    ports.show(peer?.control_ports ?? []);
    [told.hidden, channel.hidden] = [!peer, !peer?.control_ports];
  });
}

/** @param {Peer} peer */
function headline(peer) {
  const isIsland = peer.kind === "island";
  return header(peer.name, [badge(peer.state), ` · ${isIsland ? "Island" : "Router"} · AS ${peer.as}`],
    may("PATCH /peers/{name}") && button("Change", () => changePeer(peer)),
    may("DELETE /peers/{name}") && button("Delete", () => deletePeer(peer), "danger"),
    isIsland && may("GET /projects") && linkButton("Its quota", url`/projects?filter=${peer.name}`),
    linkButton("All peers", "/peers", "quiet"));
}

/** @param {Peer} peer */
function faults({ state, reason, complaint, disputes = [], bgp }) {
  return [
    reason && notice(state === "down" ? "bad" : "warn", sentence(reason)),
    bgp.restarting && notice("warn", "It is restarting. What it has sent is kept, as stale, until it is back."),
    complaint && notice("warn", h("strong", {}, `Its last fault, on ${time(complaint.at)}`),
      h("p", {}, sentence(complaint.text))),
    disputes.length > 0 && notice("warn", h("strong", {}, "What it tells that is not believed"),
      items(disputes, dispute => [dispute], 50)),
  ];
}

/** @param {Peer} peer */
function counts({ bgp }) {
  return figures([
    { label: "Nodes", value: number(bgp.nodes) },
    { label: "Links, each way", value: number(bgp.links) },
    { label: "Prefixes", value: number(bgp.prefixes) },
    { label: "Unicast routes", value: number(bgp.routes) },
    { label: "Rejected", value: number(bgp.rejected), tone: bgp.rejected ? "warn" : undefined },
    { label: "Flaps", value: number(bgp.flaps), tone: bgp.flaps ? "warn" : undefined },
  ]);
}

/** @param {Peer} peer */
function session({ kind, address, api, signed, max_prefixes: most, heard_at: heardAt, bgp }) {
  const place = (/** @type {string | undefined} */ at) => at ? h("code", {}, at) : "over the control channel";
  return facts({
    Session: [badge(bgp.state), bgp.since && ` since ${time(bgp.since)}`, signed && ", signed"],
    "BGP address": place(address),
    API: kind === "island" && place(api),
    "Most prefixes": most && number(most),
    "Last news": heardAt && time(heardAt),
  });
}
