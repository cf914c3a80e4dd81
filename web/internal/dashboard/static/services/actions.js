// What can be done with a service.

import { url } from "../core/api.js";
import { may } from "../core/caller.js";
import { h } from "../core/dom.js";
import { period } from "../core/format.js";
import { serviceLink } from "../core/links.js";
import { isFinished } from "../core/store.js";
import { withBlanks } from "../ui/blanks.js";
import { fields, text } from "../ui/fields.js";
import { formDialog } from "../ui/form.js";
import { button, cause } from "../ui/parts.js";
import { toast } from "../ui/toast.js";
import { describeDependents } from "./dependents.js";
import { titleOf } from "./describe.js";
import { kindOf } from "./kinds.js";

/** @import { Service } from "./kinds.js" */

/** What an emptied field asks for. A change sends only what differs, so each kind uses only its own. */
const blanks = {
  name: "", start: "now", end: "never", priority: 0, revert_after_s: 0, controller: "", guard_ghz: 0,
  links: [], nodes: [], risks: [], packets: {}, requests_per_s: 0, rate_gbps: 0,
  controller_certificate: "", mtu: 1500, tables: 4, max_rules: 0, max_mbps: 0, queue: -1,
};

/**
 * @param {Service} service
 * @param {string} method
 */
function callOn(service, method, verb = "") {
  const { path } = kindOf(service).collection;
  return { method, path: path + url`/${service.id}` + verb, isAllowed: may(`${method} ${path}/{id}${verb}`) };
}

/** @param {Service} service */
function recap(service) {
  const { noun, summary } = kindOf(service);
  const parts = [summary(service), service.project && `of ${service.project}`, period(service)];
  return h("p", {}, `The ${noun} ${service.id}: ${parts.filter(Boolean).join(", ")}.`);
}

/**
 * The buttons that approve and reject a request which waits for that.
 * @param {Service} service
 */
export function verdictsOn(service) {
  const [approve, reject] = [callOn(service, "POST", "/approve"), callOn(service, "POST", "/reject")];
  return !service.needs_approval || !approve.isAllowed || isFinished(service) ? [] : [
    button("Approve", () => formDialog(`Approve ${titleOf(service)}?`, {
      ...approve, intro: recap(service), submit: "Approve",
    }), "primary"),
    button("Reject", () => formDialog(`Reject ${titleOf(service)}?`, {
      ...reject, intro: recap(service), submit: "Reject", danger: true,
      fields: fields(text("reason", "Reason", { wide: true, hint: "Whoever asked will see it." })),
    })),
  ];
}

/** @param {Service} service */
export function actionsOf(service) {
  if (isFinished(service) || service.state === "releasing") return [];
  if (service.part_of) return [h("p", {}, "It is changed and deleted with ", serviceLink(service.part_of), ".")];
  const [commit, change] = [callOn(service, "POST", "/commit"), callOn(service, "PATCH")];
  const { changeFields, actions } = kindOf(service);
  return [
    ...verdictsOn(service),
    service.held_until && commit.isAllowed && button("Commit", () => formDialog(`Commit ${titleOf(service)}?`, {
      ...commit, intro: recap(service), submit: "Commit",
    }), "primary"),
    changeFields && change.isAllowed && button("Change", () => formDialog(`Change ${titleOf(service)}`, {
      ...change, fields: withBlanks(changeFields(service), blanks), values: service, submit: "Save",
    })),
    actions?.(service),
    callOn(service, "DELETE").isAllowed && button("Delete", () => confirmDeletion(service), "danger"),
  ];
}

/** @param {Service} service */
async function confirmDeletion(service) {
  try {
    formDialog(`Delete ${titleOf(service)}?`, {
      ...callOn(service, "DELETE"), intro: [recap(service), await describeDependents(service)],
      submit: "Delete", danger: true,
    });
  } catch (error) {
    toast("bad", cause(error));
  }
}
