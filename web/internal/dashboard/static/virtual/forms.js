// The fields of a virtual network, and the form of its policy table.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { network } from "../core/network.js";
import { leases, slices } from "../core/store.js";
import { matchField } from "../flowspace/forms.js";
import { titleOf } from "../services/describe.js";
import { recoveryField } from "../services/fields.js";
import { choice, converted, fields, flag, folded, lines, names, number, rows, text } from "../ui/fields.js";
import { formDialog } from "../ui/form.js";
import { toast } from "../ui/toast.js";

/** @import * as API from "#api" */
/** @import { Field } from "../ui/fields.js" */

export const physicalSwitches = () => network.nodeNames("packet", "hybrid");

/** @param {API.VirtualPort} port */
export const spellPort = ({ port, at }) => port ? `${port}=${at}` : at;

/** @param {string} typed */
function readPort(typed) {
  const [, digits, at = typed] = /^(\d+)\s*=\s*(.+)$/s.exec(typed) ?? [];
  return digits ? { at, port: Number(digits) } : { at };
}

export function switchRows() {
  const edges = physicalSwitches().flatMap(name => network.nodes.get(name)?.ports
    .filter(port => port.kind === "ethernet" && !port.link).map(({ port }) => `${name}:${port}`) ?? []);
  const ports = { wide: true, placeholder: "HOST or SWITCH:PORT", hint: "7=HOST gives one the number 7." };
  return rows("switches", "Switch", () => fields(
    text("name", "Switch's name", { required: true }),
    text("datapath_id", "Datapath id", { placeholder: "the lowest free" }),
    names("on", "On the physical switches", physicalSwitches(), { placeholder: "those of its ports", wide: true }),
    converted("ports", names("ports", "Ports", edges, ports),
      (/** @type {API.VirtualPort[]} */ all) => all.map(spellPort),
      (/** @type {string[]} */ all) => all.map(readPort))));
}

export function linkRows() {
  const port = { placeholder: "the lowest free", min: 1, step: 1 };
  const tenures = [...leases.items, ...slices.items].map(tenure => tenure.id ?? "");
  return rows("links", "Link", () => fields(
    text("from", "From", { required: true }), text("to", "To", { required: true }),
    recoveryField(), names("avoid", "Avoid", physicalSwitches(), { placeholder: "physical switches" }),
    folded("A lightpath of its own", number("mbps", "At least (Mbit/s)", { placeholder: "no lightpath" }),
      text("lease", "Within the lease or slice", { placeholder: "none", suggestions: tenures })),
    folded("Port numbers", number("from_port", "From port", port), number("to_port", "To port", port))),
  { isOptional: true });
}

/**
 * A new network that names no links gets one for each cable, so having none must be asked for.
 * @returns {Field}
 */
export function firstLinks() {
  const both = fields(linkRows(), flag("unjoined", "No links but these, not even along cables"));
  return {
    element: both.element,
    read() {
      const { links, unjoined } = both.read();
      return unjoined || [links].flat().length ? { links } : {};
    },
    write: ({ links }) => both.write({ links, unjoined: Array.isArray(links) && !links.length }),
  };
}

/** @type {Record<API.MergingType, string>} */
const types = {
  "hop-merged": "Hop-merged", "hop-isolated": "Hop-isolated", end: "End", application: "Application",
  arbitrary: "Arbitrary: not merged",
};

/** @param {string[]} [switches] the names of the virtual ones */
export function policyRows(switches = []) {
  return rows("policies", "Policy", () => fields(
    choice("type", "Type", { "": "Choose one", ...types }, { required: true }),
    number("priority", "Priority", { placeholder: "0", min: Number.MIN_SAFE_INTEGER, step: 1 }),
    folded("Only for some rules",
      text("switch", "Virtual switch", { placeholder: "all", suggestions: switches, wide: true }),
      matchField(["ip_src", "ip_dst", "tcp_dst", "udp_dst"]))),
  { isOptional: true });
}

export function tenantFields() {
  return fields(
    text("controller", "Tenant's controller", { placeholder: "HOST:PORT, for OpenFlow 1.3", wide: true }),
    folded("TLS", lines("controller_certificate", "Its certificate, or its authority's", {
      placeholder: "-----BEGIN CERTIFICATE-----", hint: "Without one, the controller must be on loopback.",
    }), flag("plain_tcp", "Dial it without TLS, wherever it is")));
}

export function limitFields() {
  return fields(
    number("mtu", "MTU (bytes)", { placeholder: "1500", min: 576, max: 9000, step: 1 }),
    number("tables", "Tables in each switch", { placeholder: "4", min: 1, max: 64, step: 1 }),
    number("max_rules", "Rules in all", { placeholder: "no limit", step: 1 }),
    number("max_mbps", "Rate (Mbit/s)", { placeholder: "no limit" }),
    number("queue", "Queue", { placeholder: "none", step: 1 }),
    number("requests_per_s", "Requests a second", { placeholder: "1000; -1 is no limit", min: -1 }));
}

/** @param {API.VirtualNetwork} old */
export function changePolicies(old) {
  formDialog(`Policies of ${titleOf(old)}`, {
    method: "PUT", path: url`/virtual-networks/${old.id}/policies`, submit: "Save",
    intro: h("p", { class: "muted" }, "A rule has the type of the highest policy whose match it lies in. Without one ",
      "it is not merged. The rules that are there are merged anew."),
    fields: policyRows(old.switches.map(each => each.name)), values: old,
    done: () => toast("good", `The policies of ${old.id} are saved.`),
  });
}
