// Says in words how an offer differs from the request that was refused.

import { count, duration, ghz, rate, thz, time, words } from "../core/format.js";

/** @import { Body } from "../core/api.js" */

/** @type {Record<string, ((value: never) => string) | undefined>} */
const phrases = {
  start: value => `start ${time(value)}`,
  end: value => `end ${time(value)}`,
  frequency_thz: value => `on ${thz(value)}`,
  width_ghz: value => `${ghz(value)} wide`,
  rate_gbps: value => `at ${rate(1000 * value)}`,
  channels: value => count(value, "channel"),
  members: value => count(value, "member"),
  max_latency_ms: value => `up to ${duration(value)}`,
  low_thz: value => `from ${thz(value)}`,
  high_thz: value => `up to ${thz(value)}`,
};

/** @type {Record<string, string | undefined>} */
const waivers = {
  start: "start now", end: "no end", frequency_thz: "any frequency",
  max_latency_ms: "any latency", via: "any route", avoid: "avoid nothing", from_port: "any first port",
  to_port: "any last port", width_ghz: "any width",
};

/** An offer may spell these out where the request did not. @type {Body} */
const defaults = { order: "km", width_ghz: 50, recovery: "restore", members: 1 };

/**
 * @param {Body} asked
 * @param {Body} offer
 * @returns {string}
 */
export function describeOffer(asked, offer) {
  /** @type {Body} */
  const usual = asked.rate_gbps ? { ...defaults, order: "spectrum", width_ghz: undefined } : defaults;
  const changes = Object.keys({ ...asked, ...offer })
    .flatMap(name => describeChange(name, asked[name] ?? usual[name], offer[name] ?? usual[name]));
  return changes.join(", ");
}

/**
 * @param {string} name
 * @param {unknown} was
 * @param {unknown} is
 * @returns {string[]}
 */
function describeChange(name, was, is) {
  const isSameTime = (name === "start" || name === "end") && Date.parse(String(was)) === Date.parse(String(is));
  if (isSameTime || JSON.stringify(was) === JSON.stringify(is)) return [];
  if (is === undefined) return [waivers[name] ?? `without ${words(name)}`];
  if (Array.isArray(was) && Array.isArray(is) && typeof is[0] === "object") {
    if (was.length !== is.length) return [`${is.length} ${words(name)}`];
    return is.flatMap((item, i) => {
      const change = describeOffer(was[i], item);
      return change ? [is.length > 1 ? `${change} on no. ${i + 1}` : change] : [];
    });
  }
  return [phrases[name]?.(/** @type {never} */ (is)) ?? `${words(name)} ${is}`];
}
