// The kinds of service, and what the lists, the forms and the map need to know of each.

import { addressOf } from "../core/links.js";
import { virtualNetwork } from "../virtual/network.js";
import { packetLink, tdmLink, vcg } from "./bundles.js";
import { lightpath } from "./lightpath.js";
import { maintenance } from "./maintenance.js";
import { lease, slice } from "./tenures.js";

/** @import * as API from "#api" */
/** @import { Body, Refusal } from "../core/api.js" */
/** @import { Child } from "../core/dom.js" */
/** @import { Collection } from "../core/store.js" */
/** @import { Picked } from "../map/board.js" */
/** @import { Way } from "./way.js" */
/** @import { Field } from "../ui/fields.js" */
/** @import { Column } from "../ui/table.js" */

/**
 * What every service has, or may have.
 * @typedef {Pick<API.Lightpath, "id" | "state" | "reason" | "name" | "project" | "start" | "end" | "held_until"
 *   | "needs_approval" | "part_of" | "slice" | "created_at">} Service
 */
/**
 * @template {Service} T
 * @typedef {{
 *   noun: string, title: string, about: string, collection: Collection<T>, columns: Column<T>[], request: Request,
 *   changeFields?(service: T): Field, summary(service: T): string, describe(service: T): Child,
 *   preview(plan: T): Child, way(service: T): Way, actions?(service: T): HTMLElement | false,
 * }} Kind
 */
/**
 * The form that asks for one.
 * @typedef {object} Request
 * @property {string} submit
 * @property {API.Node["kind"][]} [ends] the kinds of node that it joins two of
 * @property {() => string[]} [foreignEnds] other islands' nodes at which it can end too
 * @property {string} hint what a click on the map does
 * @property {(signal: AbortSignal) => Field | Promise<Field>} fields
 * @property {(query: URLSearchParams) => Body} values
 * @property {(body: Body) => boolean} [isReady] for a preview, if valid fields are not enough
 * @property {(refusal: Refusal, read: () => Body) => Child} [remedy] what else can be done about a refusal
 * @property {(body: Body) => Way} [sketch] what is marked until there is a plan, if not its ends and links
 * @property {(body: Body, picked: Picked) => Body | undefined} pick the body after a
 *   click on the map, if that is of any use
 */

export const kinds = /** @type {Kind<Service>[]} */ (
  /** @type {unknown} */ ([lightpath, packetLink, vcg, tdmLink, lease, slice, virtualNetwork, maintenance]));

/** @param {string} path that of a list, or one under it */
export function kindAt(path) {
  const kind = kinds.find(({ collection }) => `${path}/`.startsWith(`${collection.path}/`));
  if (!kind) throw new Error(`no kind of service is at ${path}`);
  return kind;
}

/** @param {Service} service */
export const kindOf = service => kindAt(addressOf(service.id) ?? "");

/** The live services that have been read. */
export const allServices = () => kinds.flatMap(kind => kind.collection.items.map(service => ({ kind, service })));
