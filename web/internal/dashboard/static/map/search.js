// Finds a node, a link or a service by a part of its name.

import { url } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { addressOf } from "../core/links.js";
import { network } from "../core/network.js";
import { abroad } from "../islands/abroad.js";
import { kindOfNetwork } from "../islands/describe.js";
import { kindOfLink, kindOfNode, nodeKinds } from "../nodes/describe.js";
import { allServices, kinds } from "../services/kinds.js";

/** @import { Picked } from "./board.js" */
/** @typedef {Picked & { name: string, about: string, href: string }} Found */

const most = 8;

/** Without case and accents, so that "zurich" finds Zürich. @param {string} text */
const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** @param {string} text */
function find(text) {
  const wanted = plain(text.trim());
  /** @type {Found[]} */
  const all = [
    ...[...network.nodes.values()].map(node =>
      ({ name: node.name, about: kindOfNode(node), href: url`/?node=${node.name}`, node })),
    ...[...abroad.nodes.values()].map(foreign => ({
      name: foreign.label, about: `${nodeKinds[foreign.kind]} · ${foreign.name}`, href: url`/?node=${foreign.name}`,
      foreign,
    })),
    ...abroad.atlas.networks.map(each =>
      ({ name: each.name, about: kindOfNetwork(each), href: url`/?network=${each.name}` })),
    ...allServices().map(({ kind: { noun }, service: { id = "", name } }) =>
      ({ name: name || id, about: name ? `${noun} ${id}` : noun, href: addressOf(id) ?? "/" })),
    ...[...network.links.values()].map(link =>
      ({ name: link.id, about: kindOfLink(link), href: url`/?link=${link.id}`, link })),
  ];
  const rank = (/** @type {Found} */ { name }) => plain(name) === wanted ? 0 : plain(name).startsWith(wanted) ? 1 : 2;
  return all.filter(({ name, about }) => wanted && plain(`${name} ${about}`).includes(wanted))
    .map(found => ({ ...found, rank: rank(found) })).sort((a, b) => a.rank - b.rank).slice(0, most);
}

/**
 * The search box. The key `/` leads to it.
 * @param {(found: Found) => void} take
 */
export function searchBox(take) {
  /** @type {Found[]} */
  let results = [];
  let active = 0;
  const list = h("ul", { id: "found", role: "listbox", class: "floating", hidden: true });
  const choose = (/** @type {Found | undefined} */ found) => {
    input.value = "";
    search();
    if (found) take(found);
  };
  const show = () => {
    list.hidden = !input.value.trim() || document.activeElement !== input;
    input.ariaExpanded = String(!list.hidden);
    input.setAttribute("aria-activedescendant", results.length ? `found-${active}` : "");
    fill(list, !results.length && h("li", { class: "muted" }, "No node, link or service has that name."),
      results.map((found, i) => h("li", {
        id: `found-${i}`, role: "option", "aria-selected": i === active, onpointerdown: () => choose(found),
      }, h("span", {}, found.name), h("small", {}, found.about))));
  };
  const search = () => {
    [results, active] = [input.value ? find(input.value) : [], 0];
    show();
  };
  const input = h("input", {
    type: "search", role: "combobox", placeholder: "Search  ( / )", "aria-label": "Search the map",
    "aria-controls": "found", "aria-expanded": false, autocomplete: "off", spellcheck: "false",
    oninput: search, onblur: show,
    onfocus: () => Promise.all(kinds.map(kind => kind.collection.load())).then(search),
    onkeydown: event => {
      const step = event.key === "ArrowDown" ? 1 : event.key === "ArrowUp" ? -1 : 0;
      if (event.key === "Enter") return choose(results[active]);
      if (!step || !results.length) return;
      event.preventDefault();
      active = (active + step + results.length) % results.length;
      show();
    },
  });
  document.addEventListener("keydown", event => {
    const isTyping = event.target instanceof Element && event.target.closest("input, select, textarea, dialog");
    if (event.key !== "/" || isTyping || !input.isConnected) return;
    event.preventDefault();
    input.focus();
  });
  return h("div", { class: "search" }, input, list);
}
