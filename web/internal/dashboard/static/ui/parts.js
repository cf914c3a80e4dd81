// The small pieces that pages are made of.

import { Refusal, Unreachable } from "../core/api.js";
import { h } from "../core/dom.js";
import { number, percent, sentence, words } from "../core/format.js";

/** @import { Child } from "../core/dom.js" */
/** @typedef {"good" | "warn" | "bad" | "busy" | "idle"} Tone */

/** @type {Record<Tone, string>} */
const statesByTone = {
  good: "up active located connected delivered closed ok switched rerouted repaired carried moved recovered lit "
    + "alive established",
  warn: "held degraded away on_standby standby_lost stray foreign silent retrying damped maintenance will_move stale",
  bad: "down failed open lost missing unreachable cannot_move disconnected refused revoked dead",
  busy: "activating releasing scheduled pending recovering deleting moving connecting greeting",
  idle: "",
};
const tones = new Map(Object.entries(statesByTone)
  .flatMap(([tone, states]) => states.split(" ").map(state => [state, /** @type {Tone} */ (tone)])));

/**
 * A state, in words and with a sign whose shape tells as much as its colour.
 * @param {string | undefined} state
 * @param {Tone} [tone]
 */
export function badge(state, tone = tones.get(state ?? "") ?? "idle") {
  return state && h("span", { class: `badge ${tone}` }, words(state));
}

/**
 * @param {string} title
 * @param {Child} [about]
 * @param {...Child} actions
 */
export function header(title, about, ...actions) {
  return h("header", { class: "head" },
    h("div", {}, h("h1", {}, title), about && h("p", { class: "muted" }, about)),
    h("div", { class: "actions" }, ...actions));
}

/**
 * @param {string} title
 * @param {...Child} content
 */
export function section(title, ...content) {
  return h("section", {}, h("h2", {}, title), ...content);
}

/**
 * Labels and their values, but for the empty ones.
 * @param {Record<string, Child>} values
 */
export function facts(values) {
  return h("dl", { class: "facts" }, Object.entries(values)
    .filter(([, value]) => value || value === 0)
    .map(([label, value]) => [h("dt", {}, label), h("dd", {}, value)]));
}

/**
 * A row of headline figures.
 * @param {{ label: string, value: Child, tone?: Tone, href?: string }[]} items
 */
export function figures(items) {
  return h("div", { class: "figures" }, items.map(({ label, value, tone, href }) =>
    h(href ? "a" : "div", { class: tone, href }, h("strong", {}, value), h("span", {}, label))));
}

/** @param {number} share from 0 to 1 */
export function gauge(share) {
  return h("span", { class: "gauge" },
    h("i", { style: { "--share": String(Math.min(share, 1)) } }), h("span", {}, percent(share)));
}

/**
 * Says that there is nothing, and what to do next.
 * @param {string} title
 * @param {Child} advice
 * @param {...Child} actions
 */
export function empty(title, advice, ...actions) {
  return h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, advice), ...actions);
}

/**
 * @param {Tone} tone
 * @param {...Child} content
 */
export function notice(tone, ...content) {
  return h("div", { class: `notice ${tone}`, role: tone === "bad" ? "alert" : undefined }, ...content);
}

/**
 * @param {string} label
 * @param {() => unknown} act
 * @param {"primary" | "danger" | "quiet"} [look]
 */
export function button(label, act, look) {
  return h("button", { type: "button", class: look, onclick: () => act() }, label);
}

/**
 * A link that looks like a button.
 * @param {string} label
 * @param {string} href
 * @param {"primary" | "quiet"} [look]
 */
export function linkButton(label, href, look) {
  return h("a", { class: `button ${look ?? ""}`, href }, label);
}

/**
 * Links to views that belong together. That of the present path is marked.
 * @param {[label: string, href: string][]} views
 */
export function tabs(views) {
  return h("nav", { class: "tabs" }, views.map(([label, href]) =>
    h("a", { href, "aria-current": href === location.pathname ? "page" : undefined }, label)));
}

/**
 * Buttons that are on or off.
 * @param {string} label
 * @param {{ label: string, isOn: boolean, press: (event: MouseEvent) => void }[]} items
 */
export function switches(label, items) {
  return h("div", { class: "switches", role: "group", "aria-label": label }, items.map(item =>
    h("button", { type: "button", "aria-pressed": item.isOn, onclick: item.press }, item.label)));
}

/**
 * A short list. Each item is what it is, what stands at the right of that, and a note below.
 * @template T
 * @param {T[]} things
 * @param {(thing: T) => [what: Child, right?: Child, note?: Child]} describe
 */
export function items(things, describe, most = 12) {
  return h("ul", { class: "items" },
    things.slice(0, most).map(thing => {
      const [what, right, note] = describe(thing);
      const key = thing instanceof Object && "id" in thing ? thing.id : undefined;
      return h("li", { "data-key": key }, h("span", {}, what), right, note && h("small", {}, note));
    }),
    things.length > most && h("li", { class: "muted" }, `and ${number(things.length - most)} more`));
}

/**
 * @param {Child[]} items
 * @param {string} [separator]
 */
export function joined(items, separator = ", ") {
  return items.length > 0 && h("span", {}, ...items.flatMap((item, i) => i ? [separator, item] : [item]));
}

/**
 * What went wrong, in a sentence. A fault of the page itself goes to the console as well.
 * @param {unknown} error
 */
export function cause(error) {
  if (!(error instanceof Refusal || error instanceof Unreachable)) reportError(error);
  return sentence(error instanceof Error ? error.message : String(error));
}
