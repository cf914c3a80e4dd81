// Adds, changes and deletes rules, and asks whose a packet is.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { network } from "../core/network.js";
import { slices } from "../core/store.js";
import { nameField } from "../services/fields.js";
import { withBlanks } from "../ui/blanks.js";
import { converted, fields, flag, folded, names, number, object, text } from "../ui/fields.js";
import { formDialog } from "../ui/form.js";
import { notice } from "../ui/parts.js";
import { toast } from "../ui/toast.js";
import { effectOf, scopeOf } from "./rules.js";

/** @import { Rule, RuleMatch } from "#api" */
/** @typedef {keyof RuleMatch} Header */

/** @type {Record<Header, string>} */
export const headerLabels = {
  in_port: "In port", vlan: "VLAN", vlan_pcp: "VLAN priority", eth_type: "EtherType",
  eth_src: "From Ethernet address", eth_dst: "To Ethernet address", eth: "From or to Ethernet address",
  ip: "From or to IP address", ip_src: "From IP address", ip_dst: "To IP address",
  ip_proto: "IP protocol", ip_dscp: "DSCP",
  tcp_src: "From TCP port", tcp_dst: "To TCP port", udp_src: "From UDP port", udp_dst: "To UDP port",
  tcp_port: "From or to TCP port", udp_port: "From or to UDP port",
  tp_src: "From TCP or UDP port", tp_dst: "To TCP or UDP port", tp_port: "From or to TCP or UDP port",
};
const headers = /** @type {Header[]} */ (Object.keys(headerLabels));

/**
 * @param {Header[]} usual
 * @param {Header[]} all the rest of these are folded away
 * @param {string} placeholder
 */
function headerFields(usual, all, placeholder) {
  const field = (/** @type {Header} */ name) => text(name, headerLabels[name], { placeholder });
  return [...usual.map(field), folded("More headers", ...all.filter(name => !usual.includes(name)).map(field))];
}

/** @param {Header[]} usual the rest are folded away */
export const matchField = usual => object("match", fields(...headerFields(usual, headers, "any")));

/** A packet has one direction. */
export function packetFields() {
  return fields(text("switch", "At the switch", { required: true, suggestions: network.nodeNames("packet") }),
    ...headerFields(["in_port", "ip_src", "ip_dst", "tcp_dst", "udp_dst"],
      headers.filter(name => !/^(eth|ip|tp_.*|.*p_port)$/.test(name)), "0"));
}

/**
 * A slice's name if the API would know it by that, or else its id.
 * @param {string} id
 */
function handleOf(id) {
  const name = slices.get(id)?.name;
  const isPlain = name && name === name.trim() && name !== "production" && !slices.get(name);
  return isPlain && slices.items.filter(slice => slice.name === name).length === 1 ? name : id;
}

function ruleFields() {
  const known = [...slices.items.map(slice => handleOf(slice.id ?? "")), "production"];
  const sliceField = (/** @type {string} */ name, /** @type {string} */ label) => converted(name,
    names(name, label, known, { placeholder: "slices" }), (/** @type {string[]} */ ids) => ids.map(handleOf));
  return fields(
    sliceField("allow", "Controlled by"), sliceField("read_only", "Only seen by"),
    flag("deny", "Deny: no slice controls these packets"),
    number("priority", "Priority", { placeholder: "0", min: Number.MIN_SAFE_INTEGER, step: 1 }),
    text("switch", "Switch", { placeholder: "all", suggestions: network.nodeNames("packet") }),
    matchField(["ip_src", "ip_dst", "ip", "in_port", "tcp_port", "vlan"]),
    folded("Name and queues", nameField(),
      number("forced_queue", "Queue that takes all", { placeholder: "none", step: 1 }),
      converted("queues", names("queues", "Queues to choose from", [], { wide: true }), queues => queues,
        (/** @type {string[]} */ queues) => queues.map(queue => /^\d+$/.test(queue) ? Number(queue) : queue))));
}

const intro = () => h("p", { class: "muted" }, "A packet must meet every header. Each takes lists, ranges, masks and ",
  "prefixes, such as 80,443 or 10.0.0.10-10.0.0.20 or 10.1.0.0/16.");

/** @param {Rule} rule */
export const warningsOf = ({ id, warnings = [] }) =>
  warnings.map(warning => notice("warn", id && `${id}: `, sentence(warning)));

/**
 * @param {string} slice the id of the one that it is for at first, or empty
 * @param {(rule: Rule) => void} done
 */
export function createRule(slice, done) {
  formDialog("New rule", {
    method: "POST", path: "/flowspace", submit: "Add the rule", intro: intro(), fields: ruleFields(),
    values: slice ? { allow: [slice] } : {}, isReady: body => Boolean(body.allow ?? body.read_only ?? body.deny),
    preview: warningsOf,
    done(/** @type {Rule} */ rule) {
      toast("good", `The rule ${rule.id} is added.`);
      done(rule);
    },
  });
}

const blanks = {
  name: "", priority: 0, switch: "", match: {}, allow: [], read_only: [], deny: false, queues: [], forced_queue: -1,
};

/**
 * @param {Rule} old
 * @param {(rule: Rule) => void} done
 */
export function changeRule(old, done) {
  formDialog(`Change ${old.id}`, {
    method: "PATCH", path: url`/flowspace/${old.id}`, submit: "Save", intro: intro(),
    fields: withBlanks(ruleFields(), blanks), values: old,
    done(/** @type {Rule} */ rule) {
      toast("good", `The rule ${rule.id} is changed.`);
      done(rule);
    },
  });
}

/**
 * @param {Rule} old
 * @param {(rule: Rule) => void} done
 */
export function deleteRule(old, done) {
  formDialog(`Delete the rule ${old.id}?`, {
    method: "DELETE", path: url`/flowspace/${old.id}`, submit: "Delete", danger: true,
    intro: [
      h("p", {}, `It matches ${scopeOf(old)}: ${effectOf(old)}.`),
      h("p", {}, "Its packets will go to the next rule that matches them, or else to production."),
    ],
    done(/** @type {Rule} */ rule) {
      toast("good", `The rule ${rule.id} is deleted.`);
      done(rule);
    },
  });
}
