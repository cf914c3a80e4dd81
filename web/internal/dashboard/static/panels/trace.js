// The way that a packet would take through all layers, drawn on the map.

import { list } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { duration, km, sentence } from "../core/format.js";
import { linkLink, nodeLink, serviceLink } from "../core/links.js";
import { network } from "../core/network.js";
import { remember } from "../core/router.js";
import { hostNear, nameOfHost } from "../nodes/hosts.js";
import { fields, folded, number, text } from "../ui/fields.js";
import { Form } from "../ui/form.js";
import { badge, empty, notice, section } from "../ui/parts.js";
import { aside, panelHead } from "./parts.js";

/** @import * as API from "#api" */
/** @import { Way } from "../services/way.js" */
/** @import { View } from "../core/router.js" */
/** @import { Aim } from "../pages/map.js" */

const parameters = ["from", "to", "udp", "tcp", "source_port", "vlan", "dscp", "class"];

/**
 * @param {View} view
 * @param {Aim} aim
 */
export async function tracePanel({ root, query, signal }, aim) {
  root.append(panelHead("", "Trace a packet"));
  if (!network.nodeNames("packet", "hybrid").length) {
    return root.append(empty("This network has no packet switches", "To see a lightpath's way, select it on the map."));
  }
  /** @type {API.Host[]} */
  const hosts = await list("/hosts", signal);
  const ends = { required: true, suggestions: hosts.map(nameOfHost) };
  // An address may name a switch, which stands for a host near it, and a class, which stands for its headers.
  const hostFor = (/** @type {string} */ end) => network.nodes.has(query.get(end) ?? "")
    ? hostNear(hosts, query.get(end) ?? "") : query.get(end);
  const values = {
    ...await headersOf(query.get("class"), signal), ...Object.fromEntries(query),
    from: hostFor("from"), to: hostFor("to"),
  };
  const whole = { step: 1, placeholder: "none" };
  const result = h("div", { class: "stack", "aria-live": "polite" });
  /** @type {Form<API.Trace>} */
  const form = new Form({
    method: "GET", path: "/trace", submit: "Trace", values, isQuestion: true,
    intro: aside("It is followed through the devices' own tables. Nothing is sent. Without a port it is a ping."),
    fields: fields(text("from", "From the host", ends), text("to", "To the host", ends),
      number("udp", "UDP port", whole), number("tcp", "TCP port", whole),
      folded("More headers", number("source_port", "Source port", whole), number("vlan", "VLAN", whole),
        number("dscp", "DSCP", whole))),
    changed(body) {
      remember(Object.fromEntries(parameters.map(name => [name, String(body[name] ?? "")])));
      aim({ way: {} });
      fill(result);
    },
    done(trace) {
      aim({ way: wayOf(trace) });
      fill(result, describe(trace));
    },
  }, signal);
  root.append(form.element, result);
}

/**
 * Headers that make a packet one of a traffic class.
 * @param {string | null} name
 * @param {AbortSignal} signal
 */
async function headersOf(name, signal) {
  /** @type {API.TrafficClass[]} */
  const classes = name ? await list("/traffic-classes", signal) : [];
  const match = classes.find(each => each.name === name)?.match[0] ?? {};
  return {
    udp: match.udp_dst, tcp: match.tcp_dst, source_port: match.udp_src ?? match.tcp_src, vlan: match.vlan,
    dscp: match.ip_dscp,
  };
}

/**
 * @param {API.Trace} trace
 * @returns {Way}
 */
function wayOf({ steps }) {
  const switches = steps.flatMap(step => step.kind === "table" && !step.depth ? step.node ?? [] : []);
  return {
    nodes: [...switches.slice(0, 1), ...switches.slice(-1)],
    lit: steps.flatMap(step => (step.kind === "circuit" ? step.service : step.link) ?? []),
  };
}

/** @param {API.Trace} trace */
function describe({ outcome, detail, steps, km: length, latency_ms: latency }) {
  const tone = outcome === "delivered" || outcome === "border" ? "good" : outcome === "controller" ? "warn" : "bad";
  return [
    notice(tone, badge(outcome, tone), ` after ${km(length)} and ${duration(latency)}`, h("p", {}, sentence(detail))),
    section("Steps", h("ol", { class: "steps" }, steps.filter(step => step.kind !== "end").map(step =>
      h("li", { style: { "--depth": String(step.depth) } },
        h("span", {}, placeOf(step)), h("small", { class: "layer" }, step.layer), h("small", {}, step.text))))),
  ];
}

/** @param {API.TraceStep} step */
function placeOf({ node, link, service }) {
  if (node) return h("strong", {}, network.nodes.has(node) ? nodeLink(node) : node);
  return link && network.links.has(link) ? linkLink(link) : serviceLink(link ?? service);
}
