// Makes, changes and deletes traffic classes.

import { url } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count } from "../core/format.js";
import { serviceLink } from "../core/links.js";
import { withBlanks } from "../ui/blanks.js";
import { choice, fields, folded, number, rows, text } from "../ui/fields.js";
import { formDialog } from "../ui/form.js";
import { badge, items } from "../ui/parts.js";
import { toast } from "../ui/toast.js";
import { bandwidthFields, recoveryField, urgencyFields } from "./fields.js";
import { matchFields } from "./match.js";

/** @import { PacketLink, TrafficClass } from "#api" */
/** @import { Field } from "../ui/fields.js" */
/** @typedef {TrafficClass["policy"]} Policy */

/** What each is called, what it does between metros, and the recovery that it has unless another is chosen. */
export const policies = {
  lowest_latency: {
    label: "Lowest latency", recovery: "restore",
    effect: "It gets a circuit of its own: a VCG or a lightpath, whichever is quicker.",
  },
  optical_bypass: {
    label: "Optical bypass", recovery: "protect",
    effect: "It gets a lightpath of its own, which passes the routers by.",
  },
  packet: {
    label: "Packet", recovery: "none",
    effect: "It shares the packet topology, and is rerouted over that after a failure.",
  },
};

const usualRank = 16;

/**
 * The policy, and the terms of its circuits if it has any.
 * @param {TrafficClass} [old]
 * @returns {Field}
 */
function policyFields(old) {
  const labels = Object.fromEntries(Object.entries(policies).map(([name, { label }]) => [name, label]));
  const policy = choice("policy", "Policy", labels, { wide: true });
  const hint = policy.element.appendChild(h("small", { "aria-live": "polite" }));
  const recovery = recoveryField();
  // The API cannot take a class's own idle time away again.
  const idle = number("idle_s", "Release when idle for (s)", { placeholder: "default", required: !!old?.idle_s });
  const terms = fields(recovery, idle, urgencyFields(), folded("How its circuits follow the load", bandwidthFields()));
  const circuits = old ? withBlanks(terms, { priority: 0, revert_after_s: 0, bandwidth: {} }) : terms;
  const place = h("fieldset", { class: "circuits wide" }, terms.element);
  const chosen = () => policies[/** @type {Policy} */ (policy.read().policy)];
  let shown = chosen();
  const show = () => {
    fill(hint, (shown = chosen()).effect);
    place.hidden = place.disabled = shown === policies.packet;
  };
  policy.element.onchange = () => {
    if (recovery.read().recovery === shown.recovery) recovery.write(chosen());
    show();
  };
  const all = fields(policy, { ...circuits, element: place, read: () => place.hidden ? {} : circuits.read() });
  return {
    ...all, write: body => {
      all.write(body);
      show();
      if (!body.recovery) recovery.write(shown);
    },
  };
}

/** @param {TrafficClass} [old] */
function classFields(old) {
  const rank = number("rank", "Rank, 1 to 32", {
    placeholder: String(usualRank), min: 1, max: 32, step: 1, wide: !!old, hint: "The highest that matches wins.",
  });
  return fields(
    !old && text("name", "Name", { required: true }), old ? withBlanks(rank, { rank: usualRank }) : rank,
    rows("match", "Match", () => matchFields()), policyFields(old));
}

export function createClass() {
  formDialog("New traffic class", {
    method: "POST", path: "/traffic-classes", submit: "Make the class", fields: classFields(),
    intro: h("p", { class: "muted" }, "A frame must meet every field of one match."),
    done: (/** @type {TrafficClass} */ { name }) => toast("good", `The class ${name} is made.`),
  });
}

/** @param {TrafficClass} old */
export function changeClass(old) {
  const form = classFields(old);
  formDialog(`Change ${old.name}`, {
    method: "PATCH", path: url`/traffic-classes/${old.name}`, submit: "Save", fields: form, values: old,
    intro: h("p", { class: "muted" },
      "Circuits that were built for it keep their bandwidth, and are released if a new policy cannot use them."),
    // Unless it is named, the recovery would follow the new policy, whatever the form shows.
    finish: body => body.policy ? { recovery: form.read().recovery, ...body } : body,
    done: () => toast("good", `The class ${old.name} is changed.`),
  });
}

/**
 * @param {string} name
 * @param {PacketLink[]} links those that are kept for it
 */
export function deleteClass(name, links) {
  /** @type {(some: PacketLink[], fate: string) => HTMLElement | false} */
  const group = (some, fate) => some.length > 0 && h("div", {},
    h("strong", {}, `${count(some.length, "packet link")} ${fate}:`),
    items(some, link => [[serviceLink(link.id), ` ${link.from} to ${link.to}`], badge(link.state)]));
  formDialog(`Delete the class ${name}?`, {
    method: "DELETE", path: url`/traffic-classes/${name}`, submit: "Delete", danger: true,
    intro: [
      h("p", {}, "Its frames will belong to the next class that matches them, or to none. ",
        !links.length && "No packet link is kept for it."),
      group(links.filter(link => link.on_demand), "that it asked for will be released"),
      group(links.filter(link => !link.on_demand), "made by hand will stay, and carry nothing"),
    ],
    done: () => toast("good", `The class ${name} is deleted.`),
  });
}
