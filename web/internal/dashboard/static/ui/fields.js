// The fields of forms. Each reads and writes one member of a request's JSON, which is left out while it is empty.

import { fill, h } from "../core/dom.js";
import { zone } from "../core/format.js";
import { button } from "./parts.js";

/** @import { Body } from "../core/api.js" */
/**
 * @typedef {object} Field
 * @property {HTMLElement} element
 * @property {() => Body} read its members of the body
 * @property {(body: Body) => void} write
 */
/**
 * @typedef {object} Options
 * @property {boolean} [required]
 * @property {string} [placeholder] best, what holds if it is left empty
 * @property {string} [hint]
 * @property {boolean} [wide] a whole line, where others take half
 */

let lastID = 0;

/**
 * @param {string} label
 * @param {Options} options
 * @param {...HTMLElement} controls
 */
function labelled(label, { hint, wide }, ...controls) {
  return h("label", { class: wide ? "field wide" : "field" },
    h("span", {}, label), controls, hint && h("small", {}, hint));
}

/**
 * @param {string} name
 * @param {HTMLElement} element
 * @param {() => unknown} get
 * @param {(value: unknown) => void} set
 * @returns {Field}
 */
function member(name, element, get, set) {
  return { element, read: () => get() === undefined ? {} : { [name]: get() }, write: body => set(body[name]) };
}

/**
 * Has the form treat a change that no input has announced like any other.
 * @param {HTMLElement} element
 */
const announce = element => element.dispatchEvent(new Event("change", { bubbles: true }));

/**
 * @param {HTMLInputElement} input
 * @param {string[]} suggestions
 */
function datalist(input, suggestions) {
  const id = `suggestions-${++lastID}`;
  if (suggestions.length) input.setAttribute("list", id);
  return h("datalist", { id }, suggestions.map(value => h("option", { value })));
}

/**
 * @param {string} name
 * @param {string} label
 * @param {Options & { suggestions?: string[] }} [options]
 */
export function text(name, label, options = {}) {
  const { required, placeholder, suggestions = [] } = options;
  const input = h("input", { name, required, placeholder, autocomplete: "off", spellcheck: "false" });
  return member(name, labelled(label, options, input, datalist(input, suggestions)),
    () => input.value.trim() || undefined, value => input.value = String(value ?? ""));
}

/**
 * Text that is not shown as it is typed, and is taken with any spaces that it has.
 * @param {string} name
 * @param {string} label
 * @param {Options} [options]
 */
export function secret(name, label, options = {}) {
  const { required, placeholder } = options;
  const input = h("input", { type: "password", name, required, placeholder, autocomplete: "new-password" });
  return member(name, labelled(label, options, input),
    () => input.value || undefined, value => input.value = String(value ?? ""));
}

/**
 * Text of several lines, such as a certificate.
 * @param {string} name
 * @param {string} label
 * @param {Options} [options]
 */
export function lines(name, label, options = {}) {
  const area = h("textarea", { name, placeholder: options.placeholder, rows: 3, spellcheck: "false" });
  return member(name, labelled(label, { ...options, wide: true }, area),
    () => area.value.trim() || undefined, value => area.value = String(value ?? ""));
}

/**
 * @param {string} name
 * @param {string} label
 * @param {Options & { min?: number, max?: number, step?: number }} [options]
 */
export function number(name, label, options = {}) {
  const { required, placeholder, min = 0, max, step = "any" } = options;
  const input = h("input", { type: "number", name, required, placeholder, min, max, step });
  return member(name, labelled(label, options, input),
    () => input.value === "" ? undefined : input.valueAsNumber, value => input.value = String(value ?? ""));
}

/**
 * @param {string} name
 * @param {string} label
 * @param {Record<string, string>} choices their labels, by value; the value "" leaves the member out
 * @param {Options} [options]
 */
export function choice(name, label, choices, options = {}) {
  const select = h("select", { name, required: options.required },
    Object.entries(choices).map(([value, text]) => h("option", { value }, text)));
  return member(name, labelled(label, options, select), () => select.value || undefined, value => {
    select.selectedIndex = Math.max(0, Object.keys(choices).indexOf(String(value ?? "")));
  });
}

/**
 * @param {string} name
 * @param {string} label
 */
export function flag(name, label) {
  const input = h("input", { type: "checkbox", name });
  let wasGiven = false;
  return member(name, h("label", { class: "field check wide" }, input, h("span", {}, label)),
    () => input.checked || (wasGiven ? false : undefined), value => {
      input.checked = value === true;
      wasGiven = value !== undefined;
    });
}

/**
 * A time in the viewer's zone. One that was written is read back exactly, though its seconds are not shown.
 * @param {string} name
 * @param {string} label
 * @param {Options} [options]
 */
export function time(name, label, options = {}) {
  const input = h("input", { type: "datetime-local", name, required: options.required, title: zone });
  let [written, shown] = ["", ""];
  const get = () => input.value === shown ? written : input.value && new Date(input.value).toISOString();
  return member(name, labelled(label, options, input), () => get() || undefined, value => {
    const date = new Date(written = String(value ?? ""));
    const wallClock = date.getTime() - 60_000 * date.getTimezoneOffset();
    input.value = shown = wallClock ? new Date(wallClock).toISOString().slice(0, "2006-01-02T15:04".length) : "";
  });
}

/**
 * A list of names, each of which may hold any character.
 * @param {string} name
 * @param {string} label
 * @param {string[]} suggestions
 * @param {Options} [options]
 */
export function names(name, label, suggestions, options = {}) {
  /** @type {string[]} */
  let chosen = [];
  const chips = h("span", { class: "chips" });
  const show = (/** @type {string[]} */ list) => fill(chips, (chosen = list).map((item, i) => h("button", {
    type: "button", "aria-label": `Remove ${item}`, onclick: event => {
      event.preventDefault();
      show(chosen.toSpliced(i, 1));
      announce(input);
    },
  }, item, " ×")));
  const take = () => {
    if (input.value.trim()) show([...chosen, input.value.trim()]);
    input.value = "";
  };
  const input = h("input", {
    name, placeholder: options.placeholder, autocomplete: "off", onchange: take, onkeydown: event => {
      if (event.key !== "Enter" || !input.value) return;
      event.preventDefault();
      announce(input);
    },
  });
  return member(name, labelled(label, options, input, datalist(input, suggestions), chips),
    () => chosen.length ? chosen : undefined, value => show([value ?? []].flat().map(String)));
}

/**
 * Fields side by side, whose members are those of the same object.
 * @param {...(Field | false | undefined)} given
 * @returns {Field}
 */
export function fields(...given) {
  const all = given.filter(field => !!field);
  return {
    element: h("div", { class: "fields" }, all.map(field => field.element)),
    read: () => Object.assign({}, ...all.map(field => field.read())),
    write: body => all.forEach(field => field.write(body)),
  };
}

/**
 * Fields that are folded away until they are wanted, or have a value.
 * @param {string} label
 * @param {...(Field | false | undefined)} given
 * @returns {Field}
 */
export function folded(label, ...given) {
  const inner = fields(...given);
  const element = h("details", { class: "wide" }, h("summary", {}, label), inner.element);
  element.addEventListener("invalid", () => element.open = true, { capture: true });
  return {
    element, read: inner.read, write: body => {
      inner.write(body);
      element.open ||= Object.keys(inner.read()).length > 0;
    },
  };
}

/**
 * A member that is an object.
 * @param {string} name
 * @param {Field} inner
 */
export function object(name, inner) {
  return member(name, inner.element, () => Object.keys(inner.read()).length ? inner.read() : undefined,
    value => inner.write(/** @type {Body} */ (value ?? {})));
}

/**
 * A member that its field holds in another form than the API does.
 * @template Given, Held
 * @param {string} name
 * @param {Field} inner
 * @param {(value: Given) => unknown} toField
 * @param {(value: Held) => unknown} [fromField]
 */
export function converted(name, inner, toField, fromField = value => value) {
  return member(name, inner.element,
    () => name in inner.read() ? fromField(/** @type {Held} */ (inner.read()[name])) : undefined,
    value => inner.write(value === undefined ? {} : { [name]: toField(/** @type {Given} */ (value)) }));
}

/**
 * A member that is a list of objects, of which there is at least one unless it is optional.
 * @param {string} name
 * @param {string} noun what one is called
 * @param {() => Field} make
 */
export function rows(name, noun, make, { isOptional = false } = {}) {
  /** @type {Field[]} */
  let all = [];
  const place = h("div", { class: "repeated", "data-member": name });
  const show = (/** @type {Field[]} */ list) => fill(place, (all = list).map((row, i) => h("fieldset", {},
    h("legend", {}, `${noun} ${i + 1}`), row.element,
    (isOptional || all.length > 1) && h("button", {
      type: "button", class: "quiet close", "aria-label": `Remove ${noun.toLowerCase()} ${i + 1}`,
      onclick: () => change(all.toSpliced(i, 1)),
    }, "×"))));
  const change = (/** @type {Field[]} */ list) => {
    show(list);
    announce(place);
  };
  const add = button(`Add a ${noun.toLowerCase()}`, () => change([...all, make()]), "quiet");
  return member(name, h("div", { class: "wide" }, place, add), () => all.map(row => row.read()), value => {
    show((Array.isArray(value) && value.length ? value : isOptional ? [] : [{}]).map(body => {
      const row = make();
      row.write(body);
      return row;
    }));
  });
}
