// What each project has now.

/** @import { Lease, Lightpath, Slice } from "#api" */
/** @typedef {Lightpath | Lease | Slice} Service */
/**
 * @typedef {object} Holding
 * @property {Service[]} services the live ones, but for those inside a lease or slice, which count as part of it
 * @property {number} waiting how many services wait for approval
 */

/** @type {Holding} */
export const nothing = { services: [], waiting: 0 };

/**
 * @param {Service[]} services
 * @returns {Map<string | undefined, Holding>} by project
 */
export function holdings(services) {
  /** @type {Map<string | undefined, Holding>} */
  const all = new Map();
  for (const service of services.filter(service => !("slice" in service && service.slice))) {
    const holding = all.get(service.project) ?? { ...nothing, services: [] };
    holding.services.push(service);
    if (service.state === "held" && service.needs_approval) holding.waiting++;
    all.set(service.project, holding);
  }
  return all;
}
