// What is said of a channel's signal: its mode, how good it is, and the relays on its way.

import { decibels, km, rate, thz } from "../core/format.js";
import { nodeLink } from "../core/links.js";
import { badge, items } from "../ui/parts.js";

/** @import * as API from "#api" */
/** @typedef {Pick<API.Lightpath, "rate_gbps" | "mode" | "gsnr_db" | "margin_db" | "relays" | "stretches">} Signal */

/**
 * @param {API.Lightpath} path
 * @returns {Signal}
 */
export const standbySignal = path => ({
  mode: path.standby_mode, gsnr_db: path.standby_gsnr_db, margin_db: path.standby_margin_db,
  relays: path.standby_relays, stretches: path.standby_stretches,
});

/** @param {Signal} signal */
export const marginCell = ({ margin_db: margin }) =>
  margin !== undefined && (margin < 0 ? badge(decibels(margin), "bad") : decibels(margin));

/** @param {Signal} signal */
export function signalFacts(signal) {
  const { rate_gbps: gbps, mode, gsnr_db: gsnr } = signal;
  return {
    Rate: gbps && rate(1000 * gbps), Mode: mode, GSNR: gsnr !== undefined && decibels(gsnr), Margin: marginCell(signal),
  };
}

/**
 * The same in one line, which is empty if nothing is known.
 * @param {Signal} signal
 */
export function signalLine({ mode, gsnr_db: gsnr, margin_db: margin, relays = [] }) {
  return [
    mode, gsnr !== undefined && `GSNR ${decibels(gsnr)}`, margin !== undefined && `margin ${decibels(margin)}`,
    ...relays.map(({ kind, node }) => `${kind} at ${node}`),
  ].filter(Boolean).join(", ");
}

/** @param {Signal} signal */
export function stretchesBetweenRelays({ stretches = [] }) {
  return items(stretches, ({ from, to, km: length, frequency_thz: frequency, gsnr_db: gsnr }) => [
    [nodeLink(from), " – ", nodeLink(to)], thz(frequency),
    [km(length), signalLine({ gsnr_db: gsnr })].filter(Boolean).join(", "),
  ], Infinity);
}
