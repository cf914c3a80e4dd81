// The controls that narrow usage and the journal to a project and a period, which they keep in the URL.

import { list } from "../core/api.js";
import { seesAll } from "../core/caller.js";
import { fill, h } from "../core/dom.js";
import { inTurn } from "../core/refresh.js";
import { remember } from "../core/router.js";
import { choice, fields, time } from "../ui/fields.js";
import { cause, notice } from "../ui/parts.js";
import { boundsOf, periods } from "./periods.js";

/** @import { Project } from "#api" */
/** @import { View } from "../core/router.js" */
/** @import { Bounds } from "./periods.js" */
/** @typedef {Bounds & { project?: string }} Parameters of the API */

export class Scope {
  element = h("div", { class: "scope" });
  /** It says why there is nothing to show, if the scope is at fault. */
  trouble = h("div", { class: "outcome" });
  #nextReading;
  #bounds = fields(time("start", "From"), time("end", "To"));
  #fields = fields();
  #view;
  #usual;

  /**
   * @param {View} view
   * @param {keyof typeof periods} usual the period if the URL names none
   */
  constructor(view, usual) {
    this.#view = view;
    this.#nextReading = inTurn(view.signal);
    this.#usual = usual;
  }

  /** @returns {Parameters} */
  get parameters() {
    const chosen = this.#chosen();
    return { project: chosen.project, ...boundsOf(chosen, new Date()) };
  }

  /**
   * Calls `read` now and after each change, with a signal that ends at the next.
   * @param {(signal: AbortSignal) => Promise<void>} read
   * @param {() => void} clear takes away what was read for another scope
   */
  async follow(read, clear) {
    const { query, signal } = this.#view;
    /** @type {Project[]} */
    const projects = seesAll() ? await list("/projects", signal) : [];
    // A deleted project has records too.
    const names = [...projects.map(project => project.name), query.get("project") ?? ""];
    this.#fields = fields(
      seesAll() && choice("project", "Project", { "": "All", ...Object.fromEntries(names.filter(Boolean).map(twice)) }),
      choice("period", "Period", periods), this.#bounds);
    const period = query.has("start") || query.has("end") ? "between" : query.get("period") ?? "";
    this.#fields.write({ ...Object.fromEntries(query), period: Object.hasOwn(periods, period) ? period : this.#usual });
    fill(this.element, this.#fields.element);
    this.element.onchange = () => this.#apply(read, clear);
    await this.#apply(read, clear);
  }

  #chosen() {
    return /** @type {Record<string, string | undefined>} */ (this.#fields.read());
  }

  /**
   * @param {(signal: AbortSignal) => Promise<void>} read
   * @param {() => void} clear
   */
  async #apply(read, clear) {
    const { project, period } = this.#chosen();
    const { start, end } = period === "between" ? this.#chosen() : {};
    this.#bounds.element.hidden = period !== "between";
    remember({ project, period: period === this.#usual ? "" : period, start, end });
    const signal = this.#nextReading();
    const fail = (/** @type {string} */ why) => {
      clear();
      fill(this.trouble, notice("bad", why));
    };
    fill(this.trouble);
    if (start && end && Date.parse(end) <= Date.parse(start)) return fail("The period must end after it begins.");
    await read(signal).catch(error => signal.aborted || fail(`${cause(error)} Choose again, or reload the page.`));
  }
}

/** @param {string} name */
const twice = name => [name, name];
