// The peers, and what lies beyond the borders, kept up to date. Those who watch the network hear of each change.

import { get, list } from "../core/api.js";
import { may } from "../core/caller.js";
import { network } from "../core/network.js";
import { refresh } from "../core/refresh.js";
import { qualified, survey } from "./survey.js";

/** @import * as API from "#api" */
/** @import { Survey } from "./survey.js" */

/** Only operators get the events of peers. */
const tenantPollMS = 10_000;

class Abroad {
  /** It stays empty for a token that does not reach it. @type {API.Atlas} */
  atlas = { island: "", as: 0, router_id: "", borders_only: false, networks: [] };
  /** @type {API.Peer[]} */
  peers = [];
  /** @type {{ atlas: API.Atlas, farEnds: unknown, survey: Survey } | undefined} */
  #last;

  /** Reads them, and follows them for as long as the page lives. */
  async follow() {
    if (!may("GET /atlas")) return;
    const [life, seesPeers] = [new AbortController(), may("GET /peers")];
    await refresh(life.signal, { on: ["peer"], everyMS: seesPeers ? undefined : tenantPollMS }, async () => {
      /** @type {[API.Atlas, API.Peer[]]} */
      const read = await Promise.all([get("/atlas"), seesPeers ? list("/peers") : []]);
      [this.atlas, this.peers] = read;
      network.announce();
    }).catch(error => {
      life.abort();
      throw error;
    });
  }

  get nodes() {
    return this.#survey().nodes;
  }

  get links() {
    return this.#survey().links;
  }

  /** @param {string | undefined} name */
  networkNamed(name) {
    return this.atlas.networks.find(each => each.name === name);
  }

  /**
   * The one name of a node that the API knows by several: bare if it is ours, and else `network/name`.
   * @param {string} name
   */
  nodeKey(name) {
    if (network.nodes.has(name) || this.nodes.has(name)) return name;
    const farEnd = network.farEnds.get(name);
    if (farEnd) return qualified(farEnd);
    const namesakes = [...this.nodes.values()].filter(node => node.label === name);
    return namesakes.length === 1 ? namesakes[0].name : this.#atHome(name);
  }

  /**
   * Likewise for a link, since each side of a border has a name for it.
   * @param {string} id
   */
  linkKey(id) {
    return network.links.has(id) ? id : this.#survey().twins.get(id) ?? this.#atHome(id);
  }

  /**
   * The foreign node of that name, if there is one.
   * @param {string} name
   */
  node(name) {
    return network.nodes.has(name) ? undefined : this.nodes.get(this.nodeKey(name));
  }

  /** @param {string} name */
  #atHome(name) {
    const prefix = `${this.atlas.island}/`;
    return name.startsWith(prefix) ? name.slice(prefix.length) : name;
  }

  #survey() {
    const [{ atlas }, { farEnds }] = [this, network];
    if (this.#last?.atlas === atlas && this.#last.farEnds === farEnds) return this.#last.survey;
    const keyOf = (/** @type {string} */ name) => farEnds.has(name) ? qualified(farEnds.get(name) ?? { name }) : name;
    const borders = [...network.links.values()].filter(link => network.isBorder(link) && !link.control)
      .map(({ id, a, b }) => ({ id, a: keyOf(a), b: keyOf(b) }));
    this.#last = { atlas, farEnds, survey: survey(atlas, [...farEnds.values()], borders) };
    return this.#last.survey;
  }
}

/** It has been read before any page is shown. */
export const abroad = new Abroad();
