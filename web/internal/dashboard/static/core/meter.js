// Measures the load of Ethernet links from the counters of their ports, since the controller keeps no figure for it.

import { Refusal, get, url } from "./api.js";

/** @import * as API from "#api" */

export const meterEveryMS = 2000;
/** A larger network is gone through in turns, so that it costs the devices no more than a small one. */
const switchesAtOnce = 12;

export class Meter {
  /** @type {Map<string, { bytes: number[], at: number, mbps?: number }>} */
  #readings = new Map();
  #turn = 0;

  /**
   * That of a link's busier direction, once it has been read twice.
   * @param {string} id
   */
  mbpsOf(id) {
    return this.#readings.get(id)?.mbps;
  }

  /**
   * Reads the next few switches, and says whether a figure has changed.
   * @param {API.Link[]} links
   * @param {(name: string) => boolean} isConnected
   * @param {AbortSignal} signal
   */
  async read(links, isConnected, signal) {
    const metered = links.filter(link => link.kind === "ethernet" && link.mbps && !link.control);
    const before = metered.map(link => this.mbpsOf(link.id));
    const switches = [...Map.groupBy(metered, link => link.a)];
    this.#turn = this.#turn + switchesAtOnce < switches.length ? this.#turn + switchesAtOnce : 0;
    // One at a time, which leaves the browser's few connections to what the user asks for.
    for (const [name, own] of switches.slice(this.#turn, this.#turn + switchesAtOnce)) {
      const ports = isConnected(name) ? await portsOf(name, signal) : [];
      for (const link of own) this.#note(link.id, ports.find(port => port.port === link.a_port)?.counters);
    }
    return metered.some((link, i) => this.mbpsOf(link.id) !== before[i]);
  }

  /**
   * @param {string} id
   * @param {API.PortCounters | undefined} counters
   */
  #note(id, counters) {
    if (!counters) return void this.#readings.delete(id);
    const [last, bytes, at] = [this.#readings.get(id), [counters.sent.bytes, counters.received.bytes], Date.now()];
    if (last && at - last.at < meterEveryMS / 2) return;
    const busier = last && Math.max(0, ...bytes.map((count, way) => count - last.bytes[way]));
    // It is rounded, since discovery alone sends a trickle, which is no load.
    const mbps = last && Math.round(8 * (busier ?? 0) / (at - last.at) / 100) / 10;
    this.#readings.set(id, { bytes, at, mbps });
  }
}

/**
 * @param {string} name of a switch, which may have gone a moment ago
 * @param {AbortSignal} signal
 */
async function portsOf(name, signal) {
  try {
    return (/** @type {{ items: API.Port[] }} */ (await get(url`/nodes/${name}/ports`, signal))).items;
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}
