// What is said of a virtual network in its panel.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, number, rate } from "../core/format.js";
import { nodeLink, serviceLink } from "../core/links.js";
import { network } from "../core/network.js";
import { isFinished } from "../core/store.js";
import { spellMatch } from "../flowspace/rules.js";
import { download } from "../ui/download.js";
import { badge, button, facts, figures, items, joined, linkButton, section } from "../ui/parts.js";
import { drawing } from "./drawing.js";
import { spellPort } from "./forms.js";
import { loadFigures, spellSaved, totalOf } from "./load.js";

/** @import * as API from "#api" */

/**
 * A switch that the topology does not describe is not on the map.
 * @param {string} name
 */
export const switchLink = name => network.nodes.has(name) ? nodeLink(name) : name;

/** @param {API.VirtualNetwork} vn */
export function contactOf({ controller, sites, switches }) {
  const connected = new Set(sites.filter(site => site.connected).map(site => site.virtual_switch));
  return controller && `${controller}, with ${connected.size} of ${count(switches.length, "switch", "switches")}`;
}

/** @param {API.VirtualNetwork} vn */
function frameFacts({ encapsulation, tag, mtu, overhead_bytes: overhead }) {
  return {
    Encapsulation: encapsulation === "vlan" ? `VLAN ${tag}` : `pseudowire, with the MPLS label ${tag}`,
    MTU: `${number(mtu)} bytes, and ${overhead} of overhead`,
  };
}

/** @param {API.VirtualNetwork} vn */
function networkFacts(vn) {
  const { switch_certificates: pem, requests_per_s: requests = 0 } = vn;
  return facts({
    Project: vn.project,
    Controller: contactOf(vn),
    TLS: pem && button("Save its switches' certificates", () => download(`${vn.id}-switches.pem`, new Blob([pem]))),
    ...frameFacts(vn),
    Limits: [
      `${count(vn.tables, "table")} in each switch`, vn.max_rules && count(vn.max_rules, "rule"),
      vn.max_mbps && rate(vn.max_mbps), requests > 0 && `${count(requests, "request")} a second`,
    ].filter(Boolean).join(", "),
    Queue: vn.queue,
  });
}

/** @param {API.VirtualNetwork} vn */
const switchItems = vn => items(vn.switches, ({ name, datapath_id: id, on = [], ports = [] }) => [
  [name, " ", h("small", { class: "muted" }, "on ", joined(on.map(switchLink)))], h("code", { class: "muted" }, id),
  ports.length ? `Ports: ${ports.map(spellPort).join(", ")}` : "No customer ports",
], Infinity);

/** @param {API.VirtualNetwork} vn */
function linkItems({ id, links, ways }) {
  const line = (/** @type {string[]} */ route) => joined(route.map(switchLink), " › ");
  return items(links.map((link, i) => ({ ...link, ...ways[i] })), link => [
    `${link.from}:${link.from_port} – ${link.to}:${link.to_port}`, id && badge(link.state), [
      line(link.route),
      Boolean(link.mbps || link.lease) && [", by ", serviceLink(link.lightpath) || "a lightpath"],
      link.mbps ? ` for ${rate(link.mbps)}` : "", link.lease && [" in ", serviceLink(link.lease)],
      link.standby_route && [h("br"), "Standby: ", line(link.standby_route)],
    ],
  ], Infinity);
}

/** @param {API.VirtualNetwork} vn */
function policyItems({ policies = [] }) {
  if (!policies.length) return h("p", { class: "muted" }, "None, so no rule is merged.");
  return items(policies.toSorted((a, b) => (b.priority ?? 0) - (a.priority ?? 0)), policy => [
    policy.type, `priority ${policy.priority ?? 0}`,
    `${spellMatch(policy.match ?? {})}, at ${policy.switch ?? "all switches"}`,
  ], Infinity);
}

/** @param {API.VirtualNetwork} vn */
const siteItems = vn => items(vn.sites, site => [
  [switchLink(site.switch), " ", h("small", { class: "muted" }, site.virtual_switch ?? "only passed through")],
  !site.ready ? badge("not ready", "warn")
    : site.virtual_switch && vn.controller && badge(site.connected ? "connected" : "disconnected"),
  [
    site.virtual_switch
    && `${count(site.rules, "rule")} in ${count(site.entries, "entry", "entries")}, saved ${spellSaved(site)}`,
    count(site.wiring_entries, "wiring entry", "wiring entries"),
    site.translator === "beside" && "translated beside the switch",
    site.last_refusal && `last refused: ${site.last_refusal}`,
  ].filter(Boolean).join("; "),
], Infinity);

/** @param {API.VirtualNetwork} plan */
export const describePlan = plan => [drawing(plan), facts(frameFacts(plan)),
  plan.links.length ? linkItems(plan) : h("p", { class: "muted" }, "It has no links.")];

/** @param {API.VirtualNetwork} vn */
export const describeNetwork = vn => [
  drawing(vn), networkFacts(vn),
  !isFinished(vn) && section("Merging", figures(loadFigures(totalOf(vn.sites))),
    h("div", {}, linkButton("Go to its rule map", url`/virtual-rules?network=${vn.id}`))),
  section("Policies", policyItems(vn)), section("Switches", switchItems(vn)),
  vn.links.length > 0 && section("Links", linkItems(vn)),
  !isFinished(vn) && section("Sites", siteItems(vn)),
];
