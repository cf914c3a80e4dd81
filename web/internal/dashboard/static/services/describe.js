// What is said of any service: its name, its state, its times and its route.

import { h } from "../core/dom.js";
import { duration, km, period, time, words } from "../core/format.js";
import { linkLink, nodeLink, serviceLink } from "../core/links.js";
import { network } from "../core/network.js";
import { abroad } from "../islands/abroad.js";
import { badge, joined } from "../ui/parts.js";

/** @import * as API from "#api" */
/** @import { Service } from "./kinds.js" */
/** @typedef {{ state?: string, needs_approval?: boolean, troubles?: API.Trouble[] }} Standing */

/**
 * A hold that only an administrator can end is not the same to its owner as one that they must commit.
 * @param {Standing} service
 */
export const awaitsApproval = service => service.state === "held" && Boolean(service.needs_approval);

/** @param {Standing} service */
export function serviceState(service) {
  if (awaitsApproval(service)) return "awaits approval";
  return [service.state, ...(service.troubles ?? []).map(words)].join(", ");
}

/** @param {Standing} service */
export function serviceBadge(service) {
  const state = serviceState(service);
  return badge(state, state === service.state ? undefined : "warn");
}

/** @param {{ id?: string, name?: string }} service */
export const titleOf = service => service.name || service.id || "";

/** @param {Service} service */
export function bookingFacts(service) {
  return {
    Project: service.project,
    When: (service.start || service.end) && period(service),
    "Held until": service.held_until && time(service.held_until),
    "Part of": serviceLink(service.part_of),
    Within: serviceLink(service.slice),
  };
}

/** @param {{ recovery?: API.Recovery, priority?: number, revert_after_s?: number }} service */
export function recoveryOf({ recovery = "restore", priority, revert_after_s: revertAfter }) {
  return [
    { restore: "finds a new route", protect: "switches to its standby", none: "stays down" }[recovery],
    priority && `priority ${priority}`,
    revertAfter && `goes back after ${duration(1000 * revertAfter)}`,
  ].filter(Boolean).join(", ");
}

/** @param {API.Route} route */
export const lengthOf = route => [km(route.km), duration(route.latency_ms)]
  .map(figure => figure.replace(" ", "\u00a0")).join(", ");

/** @param {API.Route} route */
export const routeLine = route => joined(route.nodes.map(stopLink), " › ");

/**
 * A route as its stops and their relays, with the link and its state between each two.
 * @param {API.Route} route
 * @param {API.Relays} [relays]
 */
export function itinerary(route, relays = []) {
  return h("ol", { class: "itinerary" }, route.nodes.map((name, i) => h("li", {},
    h("strong", {}, stopLink(name), relays.filter(({ node }) => node === name).map(({ kind }) => [" ", badge(kind)])),
    route.links[i] && h("small", {}, leg(route.links[i])))));
}

/**
 * A node that its island hides has no panel.
 * @param {string} name
 */
function stopLink(name) {
  const isHidden = name.includes("/") && !network.nodes.has(abroad.nodeKey(name)) && !abroad.node(name);
  return isHidden ? name : nodeLink(name);
}

/** @param {string} id */
function leg(id) {
  const [link, foreign] = [network.links.get(abroad.linkKey(id)), abroad.links.get(abroad.linkKey(id))];
  if (link) return [linkLink(link.id), ` ${km(link.km)} `, link.state === "down" && badge("down")];
  if (foreign) return [linkLink(id), foreign.km ? ` ${km(foreign.km)}` : ""];
  return id.endsWith("/hidden") ? `by a way that ${id.split("/")[0]} does not show` : serviceLink(id);
}
