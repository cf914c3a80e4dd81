// What the scene takes from beyond the borders: the layout with other networks in it, their links, and the parts of a
// way that no peer tells of.

import { network } from "../core/network.js";
import { abroad } from "../islands/abroad.js";
import { merelyNamed } from "../islands/survey.js";
import { annex } from "./annex.js";
import { arrange, isLocated } from "./layout.js";

/** @import { ForeignLink, ForeignNode } from "../islands/survey.js" */
/** @import { Hop } from "../services/way.js" */
/** @import { Layout } from "./layout.js" */
/** @import { Edge, Span } from "./scene.js" */
/** @import { Point } from "./stress.js" */

/** @type {{ shape: string, layout: Layout } | undefined} */
let last;

/** The layout changes only with the shapes of the topology and of the atlas. */
export function currentLayout() {
  const [own, foreign] = [[...network.nodes.values()], [...abroad.nodes.values()]];
  const links = [
    ...[...network.links.values()].map(({ a, b, kind, km }) =>
      ({ a: abroad.nodeKey(a), b: abroad.nodeKey(b), kind, km })),
    ...[...abroad.links.values()].map(({ a, b, kind, km = 0 }) => ({ a, b, kind, km })),
  ];
  const shape = JSON.stringify([
    [...own, ...foreign].map(node => [node.name, node.latitude, node.longitude]), links.map(link => [link.a, link.b]),
  ]);
  if (last?.shape !== shape) last = { shape, layout: arrangeAll(own, foreign, links) };
  return last.layout;
}

/**
 * Other networks lie at their coordinates only if ours does too, so that nothing a peer tells rearranges ours.
 * @param {Parameters<typeof arrange>[0]} own
 * @param {ForeignNode[]} foreign
 * @param {Parameters<typeof arrange>[1]} links
 */
function arrangeAll(own, foreign, links) {
  const isMapped = (/** @type {typeof own} */ nodes) => 3 * nodes.filter(isLocated).length >= nodes.length;
  const networks = [...Map.groupBy(foreign, node => node.network).values()];
  const mapped = isMapped(own) ? networks.filter(isMapped) : [];
  const layout = arrange([...own, ...mapped.flat()], links);
  const rest = networks.filter(nodes => !mapped.includes(nodes)).map(nodes => nodes.map(node => node.name));
  annex(layout.sites, rest, links, layout.usualLength);
  return layout;
}

/** @type {Map<string, Edge["layer"]>} */
const layers = new Map([["fibre", "optical"], ["tdm", "tdm"], ["patch", "patch"]]);

/**
 * @param {ForeignLink} foreign
 * @returns {Span}
 */
export function foreignSpan(foreign) {
  const { id, a, b, kind, isStale } = foreign;
  return { id, a, b, foreign, layer: layers.get(kind) ?? "packet", state: "up", look: isStale ? "stale" : "foreign" };
}

/**
 * An island may hide its inside, and a link that has failed leaves the atlas.
 * @param {Hop[]} hops
 * @returns {Span[]}
 */
export function untoldSpans(hops) {
  return hops.filter(({ id }) => !abroad.links.has(id))
    .map(hop => ({ ...hop, layer: "optical", state: "up", look: "untold" }));
}

/**
 * The nodes of a way that no peer tells of, each put beside the last one that has a place.
 * @param {Hop[]} hops
 * @param {Layout} layout
 */
export function untoldNodes(hops, { sites, usualLength }) {
  /** @type {Map<string, { node: ForeignNode, site: Point }>} */
  const found = new Map();
  const siteOf = (/** @type {string} */ name) => sites.get(name) ?? found.get(name)?.site;
  for (const [known, name] of [...hops.map(({ a, b }) => [a, b]), ...hops.toReversed().map(({ a, b }) => [b, a])]) {
    const beside = siteOf(known);
    if (!beside || siteOf(name)) continue;
    const site = { x: beside.x + 0.5 * usualLength, y: beside.y - 0.3 * usualLength };
    found.set(name, { node: merelyNamed(name, "roadm"), site });
  }
  return [...found.values()];
}
