import { network } from "../core/network.js";

/** @import { Host } from "#api" */

/**
 * What the API's forms know a host by.
 * @param {Host} host
 */
export const nameOfHost = host => host.name ?? host.ips[0] ?? host.mac;

/**
 * The host that is the shortest way over Ethernet from a switch, which may have none of its own.
 * @param {Host[]} hosts
 * @param {string | undefined} node
 */
export function hostNear(hosts, node) {
  const links = [...network.links.values()].filter(link => link.kind === "ethernet" && !link.control);
  const [settled, reached] = [new Set(), [{ node, km: 0 }]];
  for (let next; (next = reached.sort((a, b) => b.km - a.km).pop());) {
    const { node: here, km } = next;
    if (settled.has(here)) continue;
    const host = hosts.find(host => host.node === here);
    if (host) return nameOfHost(host);
    settled.add(here);
    for (const link of links.filter(({ a, b }) => a === here || b === here)) {
      reached.push({ node: link.a === here ? link.b : link.a, km: km + link.km });
    }
  }
  return undefined;
}
