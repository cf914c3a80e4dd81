// Figures and times as people read them. Times are in the viewer's zone.

/** @type {Intl.NumberFormat[]} */
const numbers = [];

/**
 * @param {number} value
 * @param {number} [decimals] at most
 */
export function number(value, decimals = 0) {
  return (numbers[decimals] ??= new Intl.NumberFormat("en", { maximumFractionDigits: decimals })).format(value);
}

/**
 * @param {number} amount
 * @param {string} one
 */
export const count = (amount, one, many = `${one}s`) => `${number(amount, 2)} ${amount === 1 ? one : many}`;

/** @param {number} value */
export const km = value => `${number(value, value < 10 ? 1 : 0)} km`;

/** @param {number} value */
export const thz = value => `${number(value, 5)} THz`;

/** @param {number} value */
export const ghz = value => `${number(value, 2)} GHz`;

/** @param {number} value */
export const decibels = value => `${number(value, 1)} dB`;

/** @param {number} mbps */
export const rate = mbps => mbps >= 1000 ? `${number(mbps / 1000, 2)} Gbit/s` : `${number(mbps, 1)} Mbit/s`;

/** @param {number} share from 0 to 1 */
export const percent = share => `${number(100 * share, share < 0.1 ? 1 : 0)}%`;

/** @param {number} ms */
export function duration(ms) {
  if (ms < 1000) return `${number(ms, ms < 100 ? 2 : 0)} ms`;
  if (ms < 90_000) return `${number(ms / 1000, 1)} s`;
  if (ms < 5_400_000) return `${number(ms / 60_000)} min`;
  return ms < 172_800_000 ? `${number(ms / 3_600_000, 1)} h` : count(Math.round(ms / 8_640_000) / 10, "day");
}

const clock = /** @type {const} */ ({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
const thisYear = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", ...clock });
const anyYear = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", year: "numeric", ...clock });
const toTheSecond = new Intl.DateTimeFormat("en-GB", { ...clock, second: "2-digit" });

/** @param {string | number | Date} when */
export function time(when) {
  const date = new Date(when);
  return (date.getFullYear() === new Date().getFullYear() ? thisYear : anyYear).format(date);
}

/** @param {string | number | Date} when */
export const timeOfDay = when => toTheSecond.format(new Date(when));

/** @param {{ start?: string, end?: string }} booking */
export function period({ start, end }) {
  if (start && end) return `${time(start)} to ${time(end)}`;
  return start ? `from ${time(start)}` : end ? `until ${time(end)}` : "with no end";
}

export const zone = thisYear.resolvedOptions().timeZone;

/**
 * A word of the API as prose: `standby_lost` is "standby lost".
 * @param {string} word
 */
export const words = word => word.replaceAll("_", " ");

/** @param {string} kind of a service, as the API has it */
export const kindName = kind => words(kind.replace("cross_", "cross-")).replace(/^(vcg|tdm)/, it => it.toUpperCase());

/**
 * A clause of the API, such as a refusal's detail, as a sentence.
 * @param {string} clause
 */
export function sentence(clause) {
  // A first word with a digit, a hyphen or a colon is a name or a field, whose case matters.
  const begun = /^[a-z]+ /.test(clause) ? clause[0].toUpperCase() + clause.slice(1) : clause;
  return /[.?]$/.test(begun) ? begun : `${begun}.`;
}
