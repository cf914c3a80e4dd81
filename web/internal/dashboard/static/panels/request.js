// The form that asks for a service, beside the map on which its ends are picked and its plan is drawn.

import { may } from "../core/caller.js";
import { h } from "../core/dom.js";
import { addressOf } from "../core/links.js";
import { keepDraft, keptDraft, navigate, remember } from "../core/router.js";
import { titleOf } from "../services/describe.js";
import { lackOfEnds } from "../services/ends.js";
import { kindAt } from "../services/kinds.js";
import { Form } from "../ui/form.js";
import { empty } from "../ui/parts.js";
import { showSecret } from "../ui/secret.js";
import { aside, panelHead } from "./parts.js";

/** @import { Body } from "../core/api.js" */
/** @import { View } from "../core/router.js" */
/** @import { Aim } from "../pages/map.js" */
/** @import { Service } from "../services/kinds.js" */

/**
 * @param {View} view
 * @param {Aim} aim
 */
export async function requestPanel({ root, query, signal }, aim) {
  const { noun, title, collection: { path }, request, preview, way } = kindAt(location.pathname);
  root.append(panelHead(h("a", { href: path }, title), `New ${noun}`));
  if (!may(`POST ${path}`)) {
    return root.append(empty("Your token cannot ask for one", "An administrator can give you one that may."));
  }
  const lack = lackOfEnds({ noun, request });
  if (lack) return root.append(lack);
  const fields = await request.fields(signal);
  if (signal.aborted) return;
  /** @type {Form<Service & { token?: string }>} */
  const form = new Form({
    method: "POST", path, submit: request.submit, intro: aside(request.hint),
    fields, values: keptDraft() ?? request.values(query), isReady: request.isReady, remedy: request.remedy,
    changed(body) {
      if (signal.aborted) return; // A field that loses the focus as the view goes is changed by that.
      if (request.ends) remember({ from: String(body.from ?? ""), to: String(body.to ?? "") });
      keepDraft(body);
      aim({ way: (request.sketch ?? sketch)(body) });
    },
    preview(plan) {
      aim({ way: way(plan) });
      return preview(plan);
    },
    done(service) {
      if (!signal.aborted) navigate(addressOf(service.id) ?? path);
      if (!service.token) return;
      showSecret(`The token of ${titleOf(service)}`, service.token,
        `Give it to the tenant. It sees and uses this ${noun} alone, here and over the API.`);
    },
  }, signal);
  root.append(form.element);
  aim({
    pick(picked) {
      const body = request.pick(form.read(), picked);
      if (body) form.write(body);
      return true; // A stray click must not lose what was typed.
    },
  });
}

/**
 * The places that a request names, to be shown until there is a plan.
 * @param {Body} body
 */
function sketch(body) {
  const parts = /** @type {(Body | string)[]} */ ([body, body.links ?? []].flat());
  const named = (/** @type {string[]} */ ...members) => parts
    .flatMap(part => typeof part === "string" ? [] : members.flatMap(member => part[member] ?? [])).map(String);
  const closed = parts.filter(part => typeof part === "string");
  return { nodes: named("from", "to", "nodes"), lit: named("link"), closed };
}
