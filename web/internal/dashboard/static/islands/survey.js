// Makes one graph of what the peers have told and of the far ends of our own borders. All in it is named
// `network/name`, as in the routes of lightpaths.

/** @import * as API from "#api" */
/** @typedef {API.Node["kind"] | "router"} NodeKind */
/**
 * @typedef {object} ForeignNode
 * @property {string} name
 * @property {string} network
 * @property {string} label what it is called at home
 * @property {NodeKind} kind
 * @property {boolean} isStale
 * @property {string} [routerID] that of one which the atlas has
 * @property {number} [latitude]
 * @property {number} [longitude]
 */
/**
 * @typedef {Omit<API.ForeignNetwork["links"][number], "b_network">
 *   & { network: string, label: string, isStale: boolean }} ForeignLink
 */
/**
 * @typedef {object} Survey
 * @property {Map<string, ForeignNode>} nodes
 * @property {Map<string, ForeignLink>} links each border once, and none that our own topology has
 * @property {Map<string, string>} twins what the other borders are in `links` or in our topology
 */
/** @typedef {Pick<API.Link, "id" | "a" | "b">} Ends */

/** A peer may tell any text. What it is not known to be is drawn as a router. @type {string[]} */
const knownKinds = ["roadm", "fibre", "tdm", "hybrid", "packet", "domain"];

/** @param {Pick<API.Node, "name" | "island">} farEnd */
export const qualified = ({ name, island }) => name.startsWith(`${island}/`) ? name : `${island}/${name}`;

/**
 * A node of which nothing is known but its name.
 * @param {string} name
 * @param {NodeKind} kind
 * @returns {ForeignNode}
 */
export function merelyNamed(name, kind) {
  const slash = name.indexOf("/");
  return { name, network: name.slice(0, slash), label: name.slice(slash + 1), kind, isStale: false };
}

/**
 * @param {Pick<API.Atlas, "island" | "networks">} atlas
 * @param {API.Node[]} farEnds
 * @param {Ends[]} borders our own that carry data, with their far ends qualified
 * @returns {Survey}
 */
export function survey(atlas, farEnds, borders) {
  /** @type {Map<string, ForeignNode>} */
  const nodes = new Map();
  for (const end of farEnds) {
    const { kind, latitude, longitude } = end;
    nodes.set(qualified(end), { ...merelyNamed(qualified(end), kind), latitude, longitude });
  }
  for (const { name: network, stale: isStale = false, nodes: told } of atlas.networks) {
    for (const { name: label, kind, router_id: routerID, latitude, longitude } of told) {
      const name = `${network}/${label}`;
      nodes.set(name, {
        name, network, label, isStale, routerID,
        kind: knownKinds.includes(kind) ? /** @type {NodeKind} */ (kind) : "router",
        latitude: latitude ?? nodes.get(name)?.latitude, longitude: longitude ?? nodes.get(name)?.longitude,
      });
    }
  }
  return { nodes, ...linksOf(atlas, borders) };
}

/**
 * Both sides tell of a border, perhaps under different ids.
 * @param {Pick<API.Atlas, "island" | "networks">} atlas
 * @param {Ends[]} ours
 */
function linksOf({ island, networks }, ours) {
  /** @type {Omit<Survey, "nodes">} */
  const { links, twins } = { links: new Map(), twins: new Map() };
  const unpaired = Map.groupBy(ours.map(link => ({ ...link, network: island, label: link.id })), pairOf);
  for (const { name: network, stale: isStale = false, links: told } of networks) {
    for (const { b_network: far = network, ...raw } of told) {
      const b = far === island ? raw.b : `${far}/${raw.b}`;
      const link = { ...raw, id: `${network}/${raw.id}`, label: raw.id, a: `${network}/${raw.a}`, b, network, isStale };
      const others = unpaired.get(pairOf(link)) ?? [];
      const facing = others.filter(other => other.network !== network);
      const twin = facing.find(other => other.label === link.label) ?? facing.at(0);
      // Parallel links between routers have the same id.
      if (links.has(link.id)) link.id += ` #${links.size}`;
      if (twin) twins.set(link.id, twin.id);
      else links.set(link.id, link);
      if (far === network) continue;
      unpaired.set(pairOf(link), twin ? others.filter(other => other !== twin) : [...others, link]);
    }
  }
  return { links, twins };
}

/** @param {Ends} link */
const pairOf = ({ a, b }) => JSON.stringify([a, b].sort());
