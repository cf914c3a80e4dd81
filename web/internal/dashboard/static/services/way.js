// What is lit on the map: a service's way through all layers.

import { network } from "../core/network.js";
import { packetLinks, tdmLinks, vcgs } from "../core/store.js";
import { abroad } from "../islands/abroad.js";

/** @import * as API from "#api" */
/**
 * Each list of links may have the ids of packet links and TDM links too.
 * @typedef {object} Way
 * @property {string[]} [nodes] they are ringed
 * @property {string[]} [lit]
 * @property {string[]} [standby]
 * @property {string[]} [failed] links that are supposed to fail
 * @property {string[]} [closed] links that maintenance is to close
 * @property {Hop[]} [hops] the lit links beyond our borders, with their ends, since the atlas may lack them
 */
/** @typedef {{ id: string, a: string, b: string }} Hop */
/** @typedef {API.PacketLink | API.VCG | API.TDMLink} Bundle */

/**
 * @param {Way[]} ways
 * @returns {Way}
 */
export function merged(ways) {
  const parts = /** @type {const} */ (["nodes", "lit", "standby", "failed", "closed"]);
  return {
    ...Object.fromEntries(parts.map(part => [part, [...new Set(ways.flatMap(way => way[part] ?? []))]])),
    hops: ways.flatMap(way => way.hops ?? []),
  };
}

/** @param {string | undefined} id */
export const bundleOf = id => packetLinks.get(id) ?? tdmLinks.get(id) ?? vcgs.get(id);

/**
 * A circuit's routes, and the wavelengths under the TDM links that they take.
 * @param {{ route?: API.Route, standby_route?: API.Route }} circuit
 * @returns {Way}
 */
export function circuitWay({ route, standby_route: standby }) {
  const under = (/** @type {string[]} */ links = []) => links.flatMap(id => {
    const tdmLink = tdmLinks.get(id);
    return tdmLink ? bundleWay(tdmLink).lit ?? [] : [abroad.linkKey(id)];
  });
  return { lit: under(route?.links), standby: under(standby?.links), hops: route && hopsAbroad(route) };
}

/** @param {API.Route} route */
function hopsAbroad({ nodes, links }) {
  return links.flatMap((told, i) => {
    const id = abroad.linkKey(told);
    const isOurs = network.links.has(id) || !id.includes("/") || !nodes[i + 1];
    return isOurs ? [] : { id, a: abroad.nodeKey(nodes[i]), b: abroad.nodeKey(nodes[i + 1]) };
  });
}

/**
 * The link that a bundle is, its circuits, and the patches between the two.
 * @param {Bundle} bundle
 * @returns {Way}
 */
export function bundleWay({ id, from, to, circuits }) {
  const patches = circuits.flatMap(({ route, from_port: fromPort, to_port: toPort }) =>
    [patchBetween(from, route.nodes[0], fromPort), patchBetween(to, route.nodes.at(-1), toPort)]);
  return merged([{ nodes: [from, to], lit: [id, ...patches].filter(link => link !== undefined) },
    ...circuits.map(circuitWay)]);
}

/**
 * @param {string} node
 * @param {string | undefined} roadm
 * @param {number | undefined} port of the node; any will do if it is not known
 */
export function patchBetween(node, roadm, port) {
  return network.nodes.get(node)?.ports.find(({ port: number, link: id = "" }) => {
    const link = network.links.get(id);
    return link?.kind === "patch" && node !== roadm && [link.a, link.b].includes(roadm ?? "")
      && (!port || port === number);
  })?.link;
}
