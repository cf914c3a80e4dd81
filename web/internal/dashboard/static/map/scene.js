// What the map shows: the marks and edges of the chosen layers, and of whatever is lit.

import { network } from "../core/network.js";
import { packetLinks, tdmLinks } from "../core/store.js";
import { abroad } from "../islands/abroad.js";
import { qualified } from "../islands/survey.js";
import { bundleOf } from "../services/way.js";
import { currentLayout, foreignSpan, untoldNodes, untoldSpans } from "./foreign.js";

/** @import * as API from "#api" */
/** @import { ForeignLink, ForeignNode, NodeKind } from "../islands/survey.js" */
/** @import { Point } from "./stress.js" */
/** @import { Bundle, Way } from "../services/way.js" */
/** @typedef {"optical" | "tdm" | "packet"} Layer */
/** @typedef {{ layers: Layer[], isHomeOnly: boolean }} Sight at home, only the far ends of borders are foreign */
/** @typedef {API.Node | ForeignNode} MapNode */
/** @typedef {{ name: string, marks: Mark[], isStale: boolean }} Territory */
/**
 * @typedef {object} Mark
 * @property {MapNode} node
 * @property {Point} site
 * @property {Point} offset in pixels, which sets the nodes of one site apart at any zoom
 * @property {Edge[]} edges
 * @property {boolean} isLit
 * @property {boolean} isRinged
 */
/**
 * @typedef {object} Edge
 * @property {string} id
 * @property {Mark} a
 * @property {Mark} b
 * @property {Layer | "patch"} layer
 * @property {"up" | "down" | "closed" | "unknown"} state
 * @property {number} [load]
 * @property {number} lane how far it bends aside, to keep clear of others between the same nodes
 * @property {"lit" | "standby" | "failed" | "closed"} [role]
 * @property {"control" | "foreign" | "stale" | "untold"} [look] that of one which has no load to show
 * @property {API.Link} [link]
 * @property {ForeignLink} [foreign]
 * @property {Bundle} [bundle]
 */
/** @typedef {Omit<Edge, "a" | "b" | "lane"> & { a: string, b: string }} Span */
/**
 * @typedef {object} Scene
 * @property {Map<string, Mark>} marks
 * @property {Edge[]} edges
 * @property {Territory[]} territories
 * @property {Point[]} sites those of hidden layers too, so that a change of layers moves nothing
 * @property {boolean} isGeographic
 * @property {boolean} hasWay whether the rest is to fade
 * @property {number} usualLength
 */

/** @type {Record<NodeKind, Layer[]>} */
export const layersOf = {
  roadm: ["optical"], fibre: ["optical"], domain: ["optical"], tdm: ["tdm"], hybrid: ["tdm", "packet"],
  packet: ["packet"], router: ["packet"],
};
/** @type {Record<API.Link["kind"], Edge["layer"]>} */
const layerOfLink = { fibre: "optical", tdm: "tdm", ethernet: "packet", patch: "patch" };
/** @type {Record<NodeKind, number>} */
const tiers = { roadm: 0, fibre: 0, domain: 0, tdm: 1, hybrid: 1, packet: 2, router: 2 };
const tierStep = { x: 13, y: -27 };
const peerStep = 18;

/**
 * @param {MapNode} node
 * @returns {node is ForeignNode}
 */
export const isForeign = node => "network" in node;

/** @param {MapNode} node */
export const isAway = node => !isForeign(node) && !node.connected;

/**
 * @param {Sight} sight
 * @param {Way} way
 * @param {string} [selected] a link that is shown whatever its layer
 * @returns {Scene}
 */
export function compose({ layers, isHomeOnly }, way, selected) {
  const layout = currentLayout();
  const spans = spansWith(way);
  const ringed = new Set(way.nodes?.map(name => abroad.nodeKey(name)));
  const lit = new Set([...ringed, ...spans.flatMap(span => span.role ? [span.a, span.b] : [])]);
  const kept = spans.flatMap(span => span.id === selected ? [span.a, span.b] : []);
  const farEnds = new Set([...network.farEnds.values()].map(qualified));
  const isNear = (/** @type {MapNode} */ node) => !isHomeOnly || !isForeign(node) || farEnds.has(node.name);
  const isChosen = (/** @type {MapNode} */ node) => isNear(node) && layersOf[node.kind].some(it => layers.includes(it));
  const placed = [...abroad.nodes.values(), ...network.nodes.values()]
    .flatMap(node => [layout.sites.get(node.name) ?? []].flat().map(site => ({ node, site })));
  const shown = [...placed, ...untoldNodes(way.hops ?? [], layout)]
    .filter(({ node }) => isChosen(node) || lit.has(node.name) || kept.includes(node.name));
  /** @type {Map<string, Mark>} */
  const marks = new Map(shown.map(({ node, site }) => [node.name, {
    node, site, offset: { x: 0, y: 0 }, edges: [], isLit: lit.has(node.name), isRinged: ringed.has(node.name),
  }]));
  Map.groupBy(marks.values(), mark => mark.site).forEach(stack);
  const edges = spans.flatMap(span => {
    const [a, b] = [marks.get(span.a), marks.get(span.b)];
    if (!a || !b) return [];
    const isShown = span.layer === "patch" ? isChosen(a.node) && isChosen(b.node) : layers.includes(span.layer);
    const isWanted = isShown && !(isHomeOnly && span.foreign);
    return isWanted || span.role || span.id === selected ? [{ ...span, a, b, lane: 0 }] : [];
  });
  for (const edge of edges) [edge.a, edge.b].forEach(mark => mark.edges.push(edge));
  Map.groupBy(edges, ({ a, b }) => JSON.stringify([a.node.name, b.node.name].sort())).forEach(fanOut);
  const sites = new Set([...placed.filter(({ node }) => isNear(node)), ...shown].map(({ site }) => site));
  return {
    ...layout, marks, edges, sites: [...sites], territories: territoriesOf(marks),
    hasWay: edges.some(edge => edge.role),
  };
}

/**
 * @param {Map<string, Mark>} marks
 * @returns {Territory[]}
 */
function territoriesOf(marks) {
  const byNetwork = Map.groupBy(marks.values(), ({ node }) => isForeign(node) ? node.network : "");
  return [...byNetwork].filter(([name]) => name)
    .map(([name, members]) => ({ name, marks: members, isStale: Boolean(abroad.networkNamed(name)?.stale) }));
}

/**
 * The topology's links, the links that were built, those that were only discovered, and other networks'.
 * @param {Way} way
 * @returns {Span[]}
 */
function spansWith(way) {
  const roles = new Map((/** @type {const} */ (["standby", "lit", "failed", "closed"]))
    .flatMap(role => (way[role] ?? []).map(id => [id, role])));
  const built = [...packetLinks.items, ...tdmLinks.items, ...[...roles.keys()].flatMap(id => bundleOf(id) ?? [])];
  const isDescribed = (/** @type {API.Adjacency} */ { a, a_port: port, packet_link: bundle }) =>
    bundle || network.nodes.get(a)?.ports.some(each => each.port === port && each.link);
  /** @type {Span[]} */
  const spans = [
    ...[...network.links.values()].map(linkSpan),
    ...[...new Set(built)].map(bundleSpan),
    ...network.adjacencies.filter(adjacency => !isDescribed(adjacency)).map(({ a, b, a_port: port }) =>
      /** @type {Span} */ ({ id: `${a}:${port}`, a, b, layer: "packet", state: "up" })),
    ...[...abroad.links.values()].map(foreignSpan), ...untoldSpans(way.hops ?? []),
  ];
  return spans.map(span => Object.assign(span, { role: roles.get(span.id) }));
}

/**
 * @param {API.Link} link
 * @returns {Span}
 */
function linkSpan(link) {
  const { id, a, b, kind, state, closed } = link;
  return {
    id, a: abroad.nodeKey(a), b: abroad.nodeKey(b), link, layer: layerOfLink[kind], load: network.loadOf(link),
    look: link.control ? "control" : undefined,
    state: closed && state !== "down" ? "closed" : state,
  };
}

/**
 * @param {Bundle} bundle
 * @returns {Span}
 */
function bundleSpan(bundle) {
  const { id = "", from: a, to: b } = bundle;
  const state = bundle.state === "up" || bundle.state === "down" ? bundle.state : "unknown";
  if ("timeslots" in bundle) {
    return { id, a, b, bundle, state, layer: "tdm", load: bundle.used_timeslots / (bundle.timeslots || 1) };
  }
  const load = "load_mbps" in bundle ? bundle.load_mbps / (bundle.capacity_mbps || 1) : undefined;
  return { id, a, b, bundle, state, layer: "packet", load };
}

/**
 * Stacks the nodes of a site with the optical ones lowest.
 * @param {Mark[]} marks
 */
function stack(marks) {
  const floors = [...Map.groupBy(marks, mark => tiers[mark.node.kind])].sort(([a], [b]) => a - b);
  floors.forEach(([, peers], floor) => peers.forEach((mark, i) => {
    mark.offset = { x: floor * tierStep.x + (i - (peers.length - 1) / 2) * peerStep, y: floor * tierStep.y };
  }));
}

/**
 * Parallel links lie side by side, and those that were built arch over them.
 * @param {Edge[]} edges
 */
function fanOut(edges) {
  const laid = edges.filter(edge => !edge.bundle);
  const sign = (/** @type {Edge} */ { a, b }) =>
    Math.sign(b.site.x - a.site.x) || (a.node.name < b.node.name ? 1 : -1);
  const spread = (/** @type {Edge} */ edge) => edge.layer === "patch" && edge.a.site === edge.b.site ? 0.3
    : edge.look === "control" ? 0.6 : 1;
  laid.forEach((edge, i) => edge.lane = sign(edge) * spread(edge) * (i - (laid.length - 1) / 2));
  edges.filter(edge => edge.bundle).forEach((edge, i) => edge.lane = sign(edge) * (laid.length / 2 + 2.5 + 1.5 * i));
}
