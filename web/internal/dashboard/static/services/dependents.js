// What goes, or suffers, if a service is deleted.

import { list, url } from "../core/api.js";
import { may } from "../core/caller.js";
import { h } from "../core/dom.js";
import { count, rate } from "../core/format.js";
import { serviceLink } from "../core/links.js";
import { leases, lightpaths, packetLinks, slices, tdmLinks, vcgs, virtualNetworks } from "../core/store.js";
import { items, notice } from "../ui/parts.js";
import { titleOf } from "./describe.js";

/** @import * as API from "#api" */
/** @import { Child } from "../core/dom.js" */
/** @import { Service } from "./kinds.js" */
/** @typedef {{ what: Child, fate: string }} Dependent */

/**
 * @param {string} fate
 * @returns {(service: Service) => Dependent}
 */
const that = fate => service => ({ what: serviceLink(service.id, titleOf(service)), fate });

/**
 * @param {Service} service
 * @returns {Promise<Dependent[]>}
 */
async function dependentsOf({ id = "" }) {
  await Promise.all([lightpaths, packetLinks, vcgs, tdmLinks, leases, slices, virtualNetworks].map(all => all.load()));
  const tenant = virtualNetworks.get(id)?.controller;
  const [packetLink, signalled] = [packetLinks.get(id), lightpaths.get(id)?.signalled];
  const riders = [...packetLinks.items, ...vcgs.items]
    .filter(bundle => bundle.circuits.some(({ route, standby_route: standby }) =>
      route.links.includes(id) || standby?.links.includes(id)));
  return [
    signalled && { what: "The router that signalled for it", fate: "is told to let go" },
    packetLink && { what: `Traffic of ${rate(packetLink.load_mbps)}`, fate: "moves to another way, if there is one" },
    tenant ? { what: `The controller at ${tenant}`, fate: "loses its switches and its rules" } : undefined,
    ...[...riders, ...virtualNetworks.items.filter(({ links }) => links.some(link => link.lease === id))]
      .map(that("runs over it")),
    ...lightpaths.items.filter(path => path.slice === id || path.part_of === id).map(that("ends with it")),
    ...await tenantsOf(leases.get(id) ?? slices.get(id)),
    ...await flowsInto(vcgs.get(id) ?? packetLink),
  ].filter(dependent => dependent !== undefined);
}

/** @param {API.Lease | API.Slice | undefined} tenure */
async function tenantsOf(tenure) {
  if (!tenure) return [];
  /** @type {API.Token[]} */
  const tokens = may("GET /tokens") ? await list("/tokens") : [];
  const mostCounted = 1000;
  const rules = slices.get(tenure.id) ? await list(url`/flowspace?slice=${tenure.id}`, undefined, mostCounted) : [];
  const ruled = count(rules.length, "rule") + (rules.length < mostCounted ? "" : " or more");
  return [
    rules.length ? { what: `Its flowspace, of ${ruled}`, fate: "is given up" } : undefined,
    ...tokens.filter(token => token.slice === tenure.id && token.state === "active")
      .map(token => ({ what: token.name === tenure.id ? "Its token" : `The token ${titleOf(token)}`, fate: "ends" })),
    tenure.controller ? { what: `The controller at ${tenure.controller}`, fate: "loses its switches" } : undefined,
  ];
}

/** @param {API.VCG | API.PacketLink | undefined} group */
async function flowsInto(group) {
  if (!group || !may("GET /flows")) return [];
  /** @type {API.Flow[]} */
  const flows = await list("/flows");
  return flows.filter(({ node, match, actions }) => {
    const port = node === group.from ? group.from_port : node === group.to ? group.to_port : undefined;
    return port && (match.in_port === port || actions.output?.includes(port));
  }).map(flow => ({ what: `The flow ${titleOf(flow)} at ${flow.node}`, fate: "uses its port" }));
}

/** @param {Service} service */
export async function describeDependents(service) {
  const dependents = await dependentsOf(service);
  if (!dependents.length) return h("p", { class: "muted" }, "Nothing else depends on it.");
  return notice("warn", h("strong", {}, "This depends on it:"), items(dependents, ({ what, fate }) => [what, fate]));
}
