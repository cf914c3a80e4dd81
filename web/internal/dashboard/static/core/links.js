// Where each thing of the API has its view.

import { url } from "./api.js";
import { may } from "./caller.js";
import { h } from "./dom.js";

/** The lists that things are in, by the prefix of their ids. @type {Record<string, string | undefined>} */
const lists = {
  lp: "/lightpaths", ls: "/leases", sl: "/slices", pl: "/packet-links", vcg: "/vcgs", tl: "/tdm-links",
  vn: "/virtual-networks", mw: "/maintenance", inc: "/incidents",
};

/**
 * The address of a service's or an incident's view, if there is one that the caller may see.
 * @param {string | undefined} id
 */
export function addressOf(id = "") {
  const list = lists[/^([a-z]+)-\d+$/.exec(id)?.[1] ?? ""];
  return list && may(`GET ${list}/{id}`) ? list + url`/${id}` : undefined;
}

/**
 * @param {string | undefined} id
 * @param {string} [text]
 */
export function serviceLink(id, text = id) {
  const href = addressOf(id);
  return href ? h("a", { href }, text) : text;
}

/** @param {string} name */
export const nodeLink = name => h("a", { href: url`/?node=${name}` }, name);

/** @param {string} id */
export const linkLink = id => h("a", { href: url`/?link=${id}` }, id);
