// The lists that the event stream keeps up to date. Each is read when it is first watched, and then kept.

import { list } from "./api.js";
import { may } from "./caller.js";
import { oncePerFrame } from "./dom.js";
import { onDemand, patiently, refresh } from "./refresh.js";
import { onEvent } from "./stream.js";

/** @import * as API from "#api" */

/** @param {{ state?: string }} thing */
export const isFinished = thing => thing.state === "ended" || thing.state === "failed";

/** @typedef {{ load(): Promise<void>, want(signal: AbortSignal): void }} Watchable */

/** @type {Set<{ collections: Watchable[], show: () => void }>} */
const watchers = new Set();
/** @type {Set<Watchable>} */
const changed = new Set();

const announce = oncePerFrame(() => {
  const due = [...watchers].filter(({ collections }) => collections.some(collection => changed.has(collection)));
  changed.clear();
  for (const { show } of due) queueMicrotask(show); // One view's fault stops no other.
});

/**
 * Calls `show` once some collections are read, and after each change to any, at most once a frame.
 * @param {Watchable[]} collections
 * @param {AbortSignal} signal
 * @param {() => void} show
 */
export async function watchAll(collections, signal, show) {
  await Promise.all(collections.map(collection => collection.load()));
  if (signal.aborted) return;
  const watcher = { collections, show };
  watchers.add(watcher);
  signal.addEventListener("abort", () => watchers.delete(watcher));
  collections.forEach(collection => collection.want(signal));
  show();
}

/**
 * The live things of one kind.
 * @template {{ id?: string, state?: string }} T
 */
export class Collection {
  /** @type {Map<string | undefined, T>} */
  #things = new Map();
  /** What the stream has said while the list is being read, which is no older than the list. @type {T[] | undefined} */
  #meanwhile;
  /** @type {Promise<void> | undefined} */
  #loaded;
  #options;

  /**
   * @param {string} path
   * @param {Exclude<API.Event["type"], "resync">} type
   * @param {object} [options]
   * @param {string} [options.query] asks for the live ones, if the list has others too
   * @param {string} [options.prefix] that of the ids, if the list has things that other events tell of
   * @param {number} [options.pollMS] how often it is read while it is watched, for what has no event
   */
  constructor(path, type, options = {}) {
    this.path = path;
    this.type = type;
    this.#options = options;
    this.want = onDemand(signal => options.pollMS
      && refresh(signal, { everyMS: options.pollMS }, async () => this.#things.size && this.#reread()));
    onEvent([type], undefined, event => {
      const thing = /** @type {T} */ (/** @type {unknown} */ (event[type]));
      this.#meanwhile?.push(thing);
      if (this.#loaded) this.#put(thing);
    });
    onEvent(["resync"], undefined, () => this.#reread());
  }

  get items() {
    return [...this.#things.values()];
  }

  /** @param {string | undefined} id */
  get(id) {
    return this.#things.get(id);
  }

  /** Resolves once the list has been read. For a caller who may not read it, it is empty. */
  load() {
    return this.#loaded ??= this.#read().catch(error => {
      this.#loaded = undefined;
      throw error;
    });
  }

  /**
   * @param {AbortSignal} signal
   * @param {(items: T[]) => void} show
   */
  watch(signal, show) {
    return watchAll([this], signal, () => show(this.items));
  }

  /** Each read waits for the last. One that fails leaves the list as it was. */
  async #reread() {
    const reading = this.#loaded?.then(() => this.#read());
    this.#loaded = reading?.catch(() => {});
    await reading;
  }

  async #read() {
    if (!may(`GET ${this.path}`)) return;
    await patiently(async () => {
      const meanwhile = this.#meanwhile = /** @type {T[]} */ ([]);
      /** @type {T[]} */
      const things = await list(this.path + (this.#options.query ?? "")).finally(() => this.#meanwhile = undefined);
      this.#things.clear();
      for (const thing of [...things, ...meanwhile]) this.#put(thing);
      changed.add(this);
      announce();
    });
  }

  /** @param {T} thing */
  #put(thing) {
    if (!thing.id?.startsWith(this.#options.prefix ?? "")) return;
    if (isFinished(thing) || thing.state === "closed") this.#things.delete(thing.id);
    else this.#things.set(thing.id, thing);
    changed.add(this);
    announce();
  }
}

/** @type {Collection<API.Lightpath>} */
export const lightpaths = new Collection("/lightpaths", "lightpath");
/** @type {Collection<API.Lease>} */
export const leases = new Collection("/leases", "lease");
/** @type {Collection<API.Slice>} */
export const slices = new Collection("/slices", "slice");
/** @type {Collection<API.VirtualNetwork>} */
export const virtualNetworks = new Collection("/virtual-networks", "virtual_network", { pollMS: 2000 });
/** @type {Collection<API.PacketLink>} */
export const packetLinks = new Collection("/packet-links", "packet_link", { pollMS: 1000 });
/** @type {Collection<API.VCG>} */
export const vcgs = new Collection("/vcgs", "vcg", { prefix: "vcg-" });
/** @type {Collection<API.TDMLink>} */
export const tdmLinks = new Collection("/tdm-links", "tdm_link");
/** @type {Collection<API.Maintenance>} */
export const maintenance = new Collection("/maintenance", "maintenance");
/** Those that are not closed. @type {Collection<API.Incident>} */
export const incidents = new Collection("/incidents", "incident", { query: "?state=open,recovered" });
