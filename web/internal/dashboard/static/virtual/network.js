// Virtual networks, as a kind of service.

import { may } from "../core/caller.js";
import { count } from "../core/format.js";
import { network } from "../core/network.js";
import { leases, lightpaths, packetLinks, slices, virtualNetworks } from "../core/store.js";
import { firstColumns, projectColumn } from "../services/columns.js";
import { nameField, projectField } from "../services/fields.js";
import { bundleWay, circuitWay, merged, patchBetween } from "../services/way.js";
import { choice, fields, folded } from "../ui/fields.js";
import { button } from "../ui/parts.js";
import { contactOf, describeNetwork, describePlan } from "./describe.js";
import {
  changePolicies, firstLinks, limitFields, linkRows, physicalSwitches, policyRows, switchRows, tenantFields,
} from "./forms.js";
import { spellSaved, totalOf } from "./load.js";

/** @import * as API from "#api" */
/** @import { Body } from "../core/api.js" */
/** @import { Kind } from "../services/kinds.js" */
/** @import { Way } from "../services/way.js" */

/** @param {Body} body */
const switchesOf = body => /** @type {Partial<API.VirtualSwitch>[]} */ (body.switches ?? []);

/**
 * The API names only the switches of a route, so of parallel cables all are lit.
 * @param {string[]} [route]
 */
function cablesAlong(route = []) {
  return route.slice(1).flatMap((name, i) => {
    const isHop = (/** @type {string[]} */ ...ends) => ends.includes(name) && ends.includes(route[i]);
    const cables = [...network.links.values()].filter(link => link.kind === "ethernet" && isHop(link.a, link.b));
    return cables.length ? cables.map(link => link.id)
      : packetLinks.items.filter(link => isHop(link.from, link.to)).flatMap(link => bundleWay(link).lit ?? []);
  });
}

/**
 * @param {API.VirtualWay} way
 * @returns {Way}
 */
function linkWay({ state, route, standby_route: standby, lightpath }) {
  const path = lightpaths.get(lightpath);
  if (path) {
    const patches = [patchBetween(route[0], path.from, undefined), patchBetween(route[1], path.to, undefined)];
    return merged([circuitWay(path), { lit: patches.filter(patch => patch !== undefined) }]);
  }
  const [used, spare] = state === "on_standby" ? [standby, route] : [route, standby];
  return lightpath ? {} : { lit: cablesAlong(used), standby: cablesAlong(spare) };
}

/** @param {AbortSignal} signal */
async function requestFields(signal) {
  const [project] = await Promise.all([projectField(signal), leases.load(), slices.load()]);
  return fields(nameField(), project, switchRows(), firstLinks(), policyRows(), tenantFields(),
    folded("Encapsulation and limits",
      choice("encapsulation", "Encapsulation", { "": "Stacked VLAN", pseudowire: "Pseudowire" }, { wide: true }),
      limitFields()));
}

/** @type {Kind<API.VirtualNetwork>} */
export const virtualNetwork = {
  noun: "virtual network", title: "Virtual networks", collection: virtualNetworks,
  about: "A virtual network gives a tenant OpenFlow switches of its own, with any addresses, under its own controller.",
  columns: [
    ...firstColumns, projectColumn,
    { label: "Switches", look: "number", value: vn => vn.switches.length },
    { label: "Links", look: "number", value: vn => vn.links.length },
    { label: "Controller", value: contactOf },
    { label: "Rules", look: "number", value: vn => totalOf(vn.sites).rules },
    { label: "Entries", look: "number", value: vn => totalOf(vn.sites).entries },
    {
      label: "Saved", look: "number", value: vn => vn.sites.reduce((sum, site) => sum + site.saved, 0),
      cell: vn => spellSaved(totalOf(vn.sites)),
    },
  ],
  summary: vn => `${count(vn.switches.length, "switch", "switches")} and ${count(vn.links.length, "link")}`,
  request: {
    submit: "Make virtual network", fields: requestFields, values: () => ({}),
    hint: "Click switches on the map, or add them. If you add no link, it gets one for each cable between them.",
    isReady: body => switchesOf(body).every(({ name = "", on, ports }) => on || ports || network.nodes.has(name)),
    sketch: body => ({ nodes: switchesOf(body).flatMap(each => each.on ?? []) }),
    pick(body, { node }) {
      if (!node || !physicalSwitches().includes(node.name)) return undefined;
      const begun = switchesOf(body).filter(each => Object.keys(each).length);
      const isThere = begun.some(each => each.name === node.name || each.on?.includes(node.name));
      return isThere ? undefined : { ...body, switches: [...begun, { name: node.name, on: [node.name] }] };
    },
  },
  changeFields: () => fields(nameField(), switchRows(), linkRows(), tenantFields(), folded("Limits", limitFields())),
  actions: vn => may("PUT /virtual-networks/{id}/policies") && button("Policies", () => changePolicies(vn)),
  preview: describePlan,
  describe: describeNetwork,
  way: vn => merged([{ nodes: vn.switches.flatMap(each => each.on ?? []) }, ...vn.ways.map(linkWay)]),
};
