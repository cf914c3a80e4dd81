// The periods that usage and the journal can be narrowed to. Months are those of the viewer's zone.

import { startOf } from "../calendar/periods.js";

/** @typedef {{ start?: string, end?: string }} Bounds */

/** Their labels, by the name that they have in a URL. */
export const periods = {
  hour: "Last hour", day: "Last 24 hours", week: "Last 7 days", month: "This month", "last-month": "Last month",
  all: "All time", between: "Between…",
};

/** @type {Record<string, number | undefined>} */
const hoursBack = { hour: 1, day: 24, week: 7 * 24 };
/** @type {Record<string, number | undefined>} */
const monthsBack = { month: 0, "last-month": 1 };

/**
 * @param {Bounds & { period?: string }} chosen its own bounds count only for the period `between`
 * @param {Date} now
 * @returns {Bounds}
 */
export function boundsOf({ period = "all", start, end }, now) {
  const [hours, months] = [hoursBack[period], monthsBack[period]];
  const first = (/** @type {number} */ back) => startOf("month", now, -back).toISOString();
  if (hours) return { start: new Date(now.getTime() - hours * 3_600_000).toISOString() };
  if (months !== undefined) return { start: first(months), end: first(months - 1) };
  return period === "between" ? { start, end } : {};
}
