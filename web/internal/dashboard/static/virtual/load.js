// What merging saves: tenants' rules against the entries that they have become.

import { may } from "../core/caller.js";
import { number, percent } from "../core/format.js";

/** @typedef {{ rules: number, entries: number }} Load */

/** @returns {[label: string, href: string][]} */
export function virtualTabs() {
  /** @type {[string, string][]} */
  const views = [["Networks", "/virtual-networks"], ["Rule map", "/virtual-rules"]];
  return may("GET /virtualized-switches") ? [...views, ["Rules saved", "/virtualized-switches"]] : views;
}

/**
 * @param {Load[]} loads
 * @returns {Load}
 */
export const totalOf = loads => loads.reduce(
  (sum, load) => ({ rules: sum.rules + load.rules, entries: sum.entries + load.entries }), { rules: 0, entries: 0 });

/**
 * It is below zero where rules have had to be split.
 * @param {Load} load
 */
export const savedShare = ({ rules, entries }) => rules ? (rules - entries) / rules : 0;

/** @param {Load} load */
export const spellSaved = load =>
  number(load.rules - load.entries) + (load.rules ? ` (${percent(savedShare(load))})` : "");

/** @param {Load} load */
export const loadFigures = load => [
  { label: "Rules", value: number(load.rules) },
  { label: "Entries", value: number(load.entries) },
  { label: "Saved", value: spellSaved(load) },
];
