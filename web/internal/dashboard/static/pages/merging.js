// What tenants' rules have become: the map from one network's rules to entries, and the rules saved on each switch.

import { list, url } from "../core/api.js";
import { may } from "../core/caller.js";
import { fill, h, patch } from "../core/dom.js";
import { number, percent } from "../core/format.js";
import { serviceLink } from "../core/links.js";
import { refresh } from "../core/refresh.js";
import { navigate } from "../core/router.js";
import { virtualNetworks } from "../core/store.js";
import { fewRules, spellMatch } from "../flowspace/rules.js";
import { NoView } from "../routes.js";
import { titleOf } from "../services/describe.js";
import { badge, empty, figures, gauge, header, joined, notice, tabs } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { switchLink } from "../virtual/describe.js";
import { loadFigures, savedShare, totalOf, virtualTabs } from "../virtual/load.js";
import { virtualNetwork } from "../virtual/network.js";

/** @import { PhysicalEntry, VirtualizedSwitch, VirtualRule } from "#api" */
/** @import { View } from "../core/router.js" */
/** @import { Column } from "../ui/table.js" */

/** Rules and their counts have no events. */
const [pollMS, seldomMS] = [2000, 60_000];
const mostRules = 10_000;

/** @param {string} about */
const head = about => [header(virtualNetwork.title, about), tabs(virtualTabs())];

/** @param {{ actions: string[] }} entry */
const actionsOf = ({ actions }) => actions.join(", ") || "drop";

/** @param {PhysicalEntry} entry */
const spellEntry = entry =>
  `${entry.switch}, table ${entry.table}, priority ${entry.priority}: ${spellMatch(entry.match)} → ${actionsOf(entry)}`;

/** The first column is the key of a row. @type {Column<VirtualRule & { place: number }>[]} */
const ruleColumns = [
  { label: "No.", look: "number", value: rule => rule.place },
  { label: "Switch", value: rule => rule.switch },
  { label: "Table", look: "number", value: rule => rule.table },
  { label: "Priority", look: "number", value: rule => rule.priority },
  {
    label: "Match and actions", look: "prose", value: rule => `${spellMatch(rule.match)} → ${actionsOf(rule)}`,
    cell: rule => h("code", {}, `${spellMatch(rule.match)} → ${actionsOf(rule)}`),
  },
  {
    label: "Type", value: ({ type, policy }) => type === policy ? type : `${type}, not ${policy}`,
    cell: ({ type, policy }) => type === policy ? type : badge(`${type}, not ${policy}`, "warn"),
  },
  { label: "References", look: "number", value: rule => rule.references },
  {
    label: "Physical entries", look: "prose", value: rule => rule.entries.map(spellEntry).join("; "),
    cell: rule => rule.entries.map(entry => h("code", { class: "entry" }, spellEntry(entry))),
  },
];

/** @param {string} id of the network that is shown */
function chooser(id) {
  const select = h("select", { onchange: () => navigate(url`/virtual-rules?network=${select.value}`) },
    !virtualNetworks.get(id) && h("option", { value: id }, id),
    virtualNetworks.items.map(vn => h("option", { value: vn.id, selected: vn.id === id }, titleOf(vn))));
  return h("label", { class: "chooser" }, "Network", select);
}

/** @param {View} view */
export async function ruleMap({ root, query, signal }) {
  const top = head("Each rule that a tenant's controller has written, and the entries that it is mapped to. References "
    + "counts the rules that share those. A collision gives a rule a finer type than its policy's.");
  await virtualNetworks.load();
  const id = query.get("network") || virtualNetworks.items[0]?.id;
  if (!id) return fill(root, top, empty("No virtual networks yet", "The rules of each show here."));
  const [totals, bounds] = [h("div", { class: "outcome" }), h("div", { class: "outcome" })];
  const table = new Table({
    name: "virtual rules", columns: ruleColumns, tools: [chooser(id), serviceLink(id)],
    empty: () => empty("No rules", "They show here once the tenant's controller has written some."),
  });
  fill(root, top, totals, bounds, table.element);
  await virtualNetworks.watch(signal, () => {
    const sites = virtualNetworks.get(id)?.sites ?? [];
    const beside = sites.filter(site => site.virtual_switch && site.translator === "beside").map(site => site.switch);
    patch(totals, figures(loadFigures(totalOf(sites))),
      beside.length > 0 && notice("idle", `Rules that are translated beside ${beside.join(", ")} are not listed.`));
  });
  let restUntil = 0;
  await refresh(signal, { everyMS: pollMS }, async () => {
    if (performance.now() < restUntil) return;
    /** @type {VirtualRule[]} */
    const rules = await list(url`/virtual-networks/${id}/rules`, signal, mostRules);
    if (rules.length > fewRules) restUntil = performance.now() + seldomMS;
    patch(bounds, rules.length >= mostRules
      ? notice("warn", `Only the first ${number(mostRules)} rules are shown. The command line lists them all.`)
      : rules.length > fewRules && h("p", { class: "muted" }, "So many rules are read again only once a minute."));
    table.show(rules.map((rule, i) => ({ ...rule, place: i + 1 })));
  });
}

/** @type {Column<VirtualizedSwitch>[]} */
const switchColumns = [
  { label: "Switch", value: at => at.switch, cell: at => switchLink(at.switch) },
  {
    label: "Networks", look: "prose", value: at => at.networks.join(", "),
    cell: at => joined(at.networks.map(id => serviceLink(id, virtualNetworks.get(id)?.name || id))),
  },
  { label: "Rules", look: "number", value: at => at.rules },
  { label: "Entries", look: "number", value: at => at.entries },
  { label: "Saved", look: "number", value: at => at.saved },
  {
    label: "Share saved", look: "number", value: at => at.rules ? savedShare(at) : undefined,
    cell: at => at.rules > 0 && (at.saved < 0 ? percent(savedShare(at)) : gauge(savedShare(at))),
  },
  { label: "Wiring entries", look: "number", value: at => at.wiring_entries },
  {
    label: "Translator", value: at => at.translator + (at.ready ? "" : ", not ready"),
    cell: at => at.ready ? at.translator : badge(`${at.translator}, not ready`, "warn"),
  },
];

/** @param {View} view */
export async function savings({ root, signal }) {
  if (!may("GET /virtualized-switches")) throw new NoView("Your token does not reach this page.");
  const totals = h("div");
  const table = new Table({
    name: "virtualized switches", columns: switchColumns,
    empty: () => empty("No switch has a virtual network", "Each that has one shows here, with the rules saved on it."),
  });
  fill(root, head("Rules are what tenants have written, and entries what those have become on each physical switch. "
    + "Wiring entries sort and carry the packets."), totals, table.element);
  await virtualNetworks.load();
  await refresh(signal, { on: ["virtual_network"], everyMS: pollMS }, async () => {
    /** @type {VirtualizedSwitch[]} */
    const switches = await list("/virtualized-switches", signal);
    patch(totals, switches.length > 0 && figures(loadFigures(totalOf(switches))));
    table.show(switches);
  });
}
