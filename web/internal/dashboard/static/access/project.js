// Makes, changes and deletes projects.

import { list, url } from "../core/api.js";
import { caller } from "../core/caller.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { serviceLink } from "../core/links.js";
import { withBlanks } from "../ui/blanks.js";
import { dialog } from "../ui/dialog.js";
import { fields, flag, number, object, text } from "../ui/fields.js";
import { formDialog } from "../ui/form.js";
import { badge, button, cause, items, notice } from "../ui/parts.js";
import { toast } from "../ui/toast.js";
import { summariseToken } from "./token.js";

/** @import { Project, Token } from "#api" */
/** @import { Service } from "./holdings.js" */

const noLimits = { channels: null, channel_hours: null, requests_per_s: null };

export function quotaFields() {
  const placeholder = "no limit";
  return fields(
    number("channels", "Channels", { placeholder, hint: "At any one moment; one is 50 GHz." }),
    number("channel_hours", "Channel-hours", {
      placeholder, hint: "All ever used or booked. Each request then needs an end.",
    }),
    number("requests_per_s", "Requests a second", { placeholder, min: 0.001, hint: "Of all its tokens." }));
}

/** @param {boolean} isNew */
function projectFields(isNew) {
  const quota = quotaFields();
  const description = text("description", "Description", { wide: true });
  return fields(
    isNew && text("name", "Name", {
      required: true, wide: true, hint: "Up to 63 letters, digits, dots, dashes and underscores. It cannot be changed.",
    }),
    isNew ? description : withBlanks(description, { description: "" }),
    object("quota", isNew ? quota : withBlanks(quota, noLimits)),
    flag("needs_approval", "Members' requests wait for an administrator's approval"));
}

export function createProject() {
  formDialog("New project", {
    method: "POST", path: "/projects", submit: "Make the project", fields: projectFields(true),
    done: (/** @type {Project} */ { name }) =>
      toast("good", `The project ${name} is made. Next, give it a `, h("a", { href: "/tokens" }, "token"), "."),
  });
}

/** @param {Project} project */
export function changeProject(project) {
  formDialog(`Change ${project.name}`, {
    method: "PATCH", path: url`/projects/${project.name}`, submit: "Save",
    fields: projectFields(false), values: project,
    intro: h("p", { class: "muted" }, "A lower quota takes away nothing that the project already has."),
    done: () => toast("good", `The project ${project.name} is changed.`),
  });
}

/**
 * @param {string} name
 * @param {Service[]} services its live ones
 */
export async function deleteProject(name, services) {
  try {
    /** @type {Token[]} */
    const all = await list(url`/tokens?project=${name}`);
    const tokens = all.filter(token => token.state === "active");
    if (services.length) explainObstacles(name, services, tokens);
    else confirmDeletion(name, tokens);
  } catch (error) {
    toast("bad", cause(error));
  }
}

/** @param {Token[]} tokens */
function revocations(tokens) {
  return !tokens.length ? h("p", {}, "It has no active tokens.") : h("div", {},
    h("strong", {}, `Deleting it revokes ${count(tokens.length, "token")}:`),
    items(tokens, summariseToken, 6));
}

/**
 * @param {string} name
 * @param {Service[]} services
 * @param {Token[]} tokens
 */
function explainObstacles(name, services, tokens) {
  dialog(`${name} cannot be deleted yet`, close => [
    h("div", {}, h("strong", {}, `First delete its ${count(services.length, "live service")}:`),
      items(services, service => [[serviceLink(service.id), " ", service.name], badge(service.state)], 8)),
    revocations(tokens),
    h("footer", { class: "actions" }, button("Close", close)),
  ]);
}

/**
 * @param {string} name
 * @param {Token[]} tokens
 */
function confirmDeletion(name, tokens) {
  const isOwn = name === caller.project;
  formDialog(`Delete the project ${name}?`, {
    method: "DELETE", path: url`/projects/${name}`, danger: true, submit: isOwn ? "Delete and log out" : "Delete",
    intro: [
      isOwn && notice("warn", "You are logged in with a token of this project. You will need another to come back."),
      h("p", {}, "It has no live services. Its history stays in the usage report and the journal."),
      revocations(tokens),
    ],
    done: () => isOwn ? location.assign("/login") : toast("good", `The project ${name} is deleted.`),
  });
}
