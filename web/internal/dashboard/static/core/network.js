// The topology, kept up to date.

import { get } from "./api.js";
import { may, seesAll } from "./caller.js";
import { oncePerFrame } from "./dom.js";
import { Meter, meterEveryMS } from "./meter.js";
import { onDemand, refresh } from "./refresh.js";
import { onEvent } from "./stream.js";

/** @import * as API from "#api" */

/** A link's load has no event of its own, and changes with these. */
const loadEvents = /** @type {const} */ ([
  "lightpath", "lease", "slice", "cross_connect", "vcg", "packet_link", "tdm_link", "adjacency", "maintenance",
  "incident",
]);
/** A tenant hears nothing of links that carry nothing of its own. */
const tenantPollMS = 10_000;

class Network {
  name = "";
  band = { low_thz: 0, high_thz: 0 };
  /** The controller's own. @type {Map<string, API.Node>} */
  nodes = new Map();
  /** Other controllers' nodes, at which borders end. @type {Map<string, API.Node>} */
  farEnds = new Map();
  /** @type {Map<string, API.Link>} */
  links = new Map();
  /** @type {API.Adjacency[]} */
  adjacencies = [];

  #areLoadsStale = false;
  /** How many reads have begun, and the latest of them that has been answered. */
  #reads = 0;
  #newest = 0;
  #meter = new Meter();
  #changes = new EventTarget();
  announce = oncePerFrame(() => this.#changes.dispatchEvent(new Event("change")));
  /** Loads cost a read of the whole topology, so they are followed only for a view that watches. */
  #wantLoads = onDemand(signal => {
    refresh(signal, { on: loadEvents }, async () => this.#areLoadsStale && this.#read());
    if (!may("GET /nodes/{name}/ports")) return;
    const meter = this.#meter = new Meter();
    const isConnected = (/** @type {string} */ name) => this.nodes.get(name)?.connected ?? false;
    // A border is read at our end.
    const outwards = (/** @type {API.Link} */ link) =>
      this.farEnds.has(link.a) ? { ...link, a: link.b, a_port: link.b_port } : link;
    refresh(signal, { everyMS: meterEveryMS }, async () =>
      await meter.read([...this.links.values()].map(outwards), isConnected, signal) && this.announce());
  });

  /** Reads the topology, and follows it for as long as the page lives. */
  async follow() {
    const life = new AbortController();
    onEvent(["link", "node"], life.signal, event => this.#apply(event));
    onEvent(loadEvents, life.signal, () => this.#areLoadsStale = true);
    await refresh(life.signal, { everyMS: seesAll() ? undefined : tenantPollMS }, () => this.#read()).catch(error => {
      life.abort();
      throw error;
    });
  }

  /**
   * Calls `show` now, and after each change, at most once a frame.
   * @param {AbortSignal} signal
   * @param {() => void} show
   */
  watch(signal, show) {
    this.#changes.addEventListener("change", show, { signal });
    this.#wantLoads(signal);
    show();
  }

  /**
   * The sorted names of the nodes of some kinds, or of all.
   * @param {...API.Node["kind"]} kinds
   */
  nodeNames(...kinds) {
    return [...this.nodes.values()].filter(node => !kinds.length || kinds.includes(node.kind)).map(node => node.name)
      .sort(new Intl.Collator().compare);
  }

  /** @param {API.Link} link */
  isBorder({ a, b }) {
    return this.farEnds.has(a) || this.farEnds.has(b);
  }

  riskNames() {
    return [...new Set([...this.links.values()].flatMap(link => link.risks ?? []))];
  }

  /**
   * The share of a fibre's spectrum or of a line's timeslots that is taken, or of an Ethernet link's rate once
   * that has been measured. A patch has none.
   * @param {API.Link} link
   */
  loadOf(link) {
    if (link.kind === "fibre") return link.used_ghz / (1000 * (this.band.high_thz - this.band.low_thz));
    if (link.kind === "tdm" && link.timeslots) return (link.used_timeslots ?? 0) / link.timeslots;
    const mbps = this.#meter.mbpsOf(link.id);
    return link.mbps && mbps !== undefined ? mbps / link.mbps : undefined;
  }

  async #read() {
    const [reading, serial] = [new AbortController(), ++this.#reads];
    /** What the stream says during the read, which is no older than the answer. @type {API.Event[]} */
    const meanwhile = [];
    onEvent(["link", "node"], reading.signal, event => meanwhile.push(event));
    this.#areLoadsStale = false;
    /** @type {API.Topology} */
    const { name, band, nodes, links, adjacencies } = await get("/topology").catch(error => {
      this.#areLoadsStale = true;
      throw error;
    }).finally(() => reading.abort());
    if (serial < this.#newest) return;
    this.#newest = serial;
    Object.assign(this, { name, band, adjacencies });
    this.nodes = new Map(nodes.filter(node => !node.island).map(node => [node.name, node]));
    this.farEnds = new Map(nodes.filter(node => node.island).map(node => [node.name, node]));
    this.links = new Map(links.map(link => [link.id, link]));
    meanwhile.forEach(event => this.#apply(event));
    this.announce();
  }

  /** @param {API.Event} event */
  #apply({ link, node }) {
    if (link) this.links.set(link.id, link);
    if (node && !node.island) this.nodes.set(node.name, node);
    this.announce();
  }
}

/** It has been read before any page is shown. */
export const network = new Network();
