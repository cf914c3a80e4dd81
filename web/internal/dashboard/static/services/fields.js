// Fields that several forms have.

import { list } from "../core/api.js";
import { may, seesAll } from "../core/caller.js";
import { network } from "../core/network.js";
import { choice, fields, names, number, object, text, time } from "../ui/fields.js";

/** @import * as API from "#api" */

export const nameField = () => text("name", "Name", { placeholder: "optional" });

/**
 * @param {API.Node["kind"][]} kinds
 * @param {string[]} [foreign] other islands' nodes that will do too
 */
export function endFields(kinds, foreign = []) {
  const options = { required: true, suggestions: [...network.nodeNames(...kinds), ...foreign] };
  return fields(text("from", "From", options), text("to", "To", options));
}

export function periodFields({ start = "Empty is now", end = "Empty is never" } = {}) {
  return fields(time("start", "Start", { hint: start }), time("end", "End", { hint: end }));
}

export const holdField = () => number("hold_s", "Only hold it, for (s)", { placeholder: "no hold" });

export const latencyField = () => number("max_latency_ms", "Latency limit (ms)", { placeholder: "none" });

export function channelFields() {
  return fields(
    number("rate_gbps", "Rate (Gbit/s)", { placeholder: "not checked" }),
    number("width_ghz", "Width (GHz)", { placeholder: "50, or by the rate", min: 12.5, step: 12.5 }));
}

/** @param {string[]} [foreign] other islands, and places in them */
export function avoidField(foreign = []) {
  const places = [...network.nodeNames(), ...network.links.keys(), ...network.riskNames(), ...foreign];
  return names("avoid", "Avoid", places, { placeholder: "node, link or risk" });
}

export function recoveryField() {
  return choice("recovery", "After a failure", {
    restore: "Find a new route", protect: "Switch to a standby", none: "Stay down",
  });
}

export function urgencyFields() {
  return fields(
    number("priority", "Priority, 0 to 7", { placeholder: "0", max: 7, step: 1 }),
    number("revert_after_s", "Go back after (s)", { placeholder: "never" }));
}

export const recoveryFields = () => fields(recoveryField(), urgencyFields());

export function bandwidthFields() {
  return object("bandwidth", fields(
    number("min_members", "Fewest members", { placeholder: "1", min: 1, step: 1 }),
    number("max_members", "Most members", { placeholder: "8", min: 1, step: 1 }),
    number("grow_above", "Grow above this share", { placeholder: "0.8", max: 1 }),
    number("grow_after_s", "… for (s)", { placeholder: "1" }),
    number("shrink_below", "Shrink below this share", { placeholder: "0.5", max: 1 }),
    number("shrink_after_s", "… for (s)", { placeholder: "5" })));
}

/**
 * The owner, for those who may name another than their own project.
 * @param {AbortSignal} signal
 */
export async function projectField(signal) {
  if (!seesAll() || !may("GET /projects")) return undefined;
  /** @type {API.Project[]} */
  const projects = await list("/projects", signal);
  const choices = Object.fromEntries(projects.map(({ name }) => [name, name]));
  return choice("project", "Project", { "": "My own", ...choices });
}

/** A tenant's own OpenFlow controller, which only an operator may set. */
export function controllerFields() {
  return seesAll() && fields(
    text("controller", "Tenant's controller", { placeholder: "HOST:PORT" }),
    choice("openflow", "Its OpenFlow", { "": "1.3", "1.0": "1.0" }),
    number("requests_per_s", "Its requests a second", { placeholder: "1000; -1 is no limit", min: -1, wide: true }));
}
