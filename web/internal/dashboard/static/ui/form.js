// A form that is one call of the API: its fields, a preview, refusals with their offers, and the call as curl.

import { Refusal, send, withQuery } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { inTurn } from "../core/refresh.js";
import { blame, clearBlame } from "./blame.js";
import { curlButton } from "./copy.js";
import { dialog } from "./dialog.js";
import { describeOffer } from "./offers.js";
import { button, cause, notice } from "./parts.js";
import { toast } from "./toast.js";

/** @import { Body, Call } from "../core/api.js" */
/** @import { Child } from "../core/dom.js" */
/** @import { Field } from "./fields.js" */
/**
 * @template T the answer
 * @typedef {object} Plan
 * @property {string} method PATCH sends only what differs from `values`; GET sends the fields as parameters
 * @property {string} path
 * @property {string} submit the button's label
 * @property {(answer: T) => unknown} done
 * @property {Field} [fields]
 * @property {Body} [values] what the fields begin with
 * @property {Child} [intro]
 * @property {boolean} [danger]
 * @property {(plan: T) => Child} [preview] shows the answer of a dry run, which is made after each change
 * @property {boolean} [isQuestion] it changes nothing, so it is sent after each change
 * @property {(body: Body) => boolean} [isReady] whether it is worth a preview, once its fields are valid
 * @property {(body: Body) => void} [changed] hears of each change, before any preview
 * @property {(body: Body) => Body} [finish] has the last word on the body
 * @property {(refusal: Refusal, read: () => Body) => Child} [remedy] what else can be done about a refusal
 * @property {() => void} [cancel]
 */

/** @template T */
export class Form {
  #plan;
  #outcome = h("div", { class: "outcome", "aria-live": "polite" });
  #nextPreview;
  #isBusy = false;
  #sent = { text: "", key: "" };
  /** What the fields first held. */
  #original;
  /** The members of an offer that have no field. @type {Body} */
  #unshown = {};

  /**
   * @param {Plan<T>} plan
   * @param {AbortSignal} signal
   */
  constructor(plan, signal) {
    this.#plan = plan;
    this.signal = signal;
    this.#nextPreview = inTurn(signal);
    this.element = h("form", {
      onchange: () => this.#preview(),
      onpointerdown: keepPress,
      onsubmit: event => {
        event.preventDefault();
        this.submit();
      },
    }, plan.intro, plan.fields?.element, this.#outcome, h("footer", { class: "actions" },
      h("button", { class: plan.danger ? "danger" : "primary" }, plan.submit),
      plan.cancel && button("Cancel", plan.cancel),
      curlButton(() => this.#call())));
    plan.fields?.write(plan.values ?? {});
    this.#original = this.read();
    this.#preview();
  }

  /** @returns {Body} */
  read() {
    return { ...this.#unshown, ...this.#plan.fields?.read() };
  }

  /** @param {Body} body */
  write(body) {
    this.#plan.fields?.write(body);
    const shown = this.#plan.fields?.read() ?? {};
    const isUnshown = (/** @type {[string, unknown]} */ [name, value]) =>
      !(name in shown) && [value ?? []].flat().length > 0;
    this.#unshown = Object.fromEntries(Object.entries(body).filter(isUnshown));
    this.#preview();
  }

  async submit() {
    if (this.#isBusy) return;
    const { done, isQuestion } = this.#plan;
    const call = this.#keyed(this.#call());
    this.#nextPreview();
    this.#setBusy(true);
    try {
      /** @type {T} */
      const answer = await send(call, isQuestion ? this.signal : undefined);
      fill(this.#outcome);
      // A form that has had its effect stays busy until it goes. Its answer may hold a secret that is told only once,
      // so it is handed on even if the user has left.
      this.#setBusy(!isQuestion);
      done(answer);
    } catch (error) {
      this.#setBusy(false);
      if (!this.signal.aborted) this.#refused(error, call);
      else if (!isQuestion) toast("bad", cause(error));
    }
  }

  /** @param {boolean} isBusy */
  #setBusy(isBusy) {
    this.#isBusy = isBusy;
    this.element.ariaBusy = String(isBusy);
  }

  /**
   * The same request gets the same key, so that trying again after a lost answer makes nothing twice.
   * @param {Call} call
   */
  #keyed(call) {
    const text = JSON.stringify(call);
    if (text !== this.#sent.text) this.#sent = { text, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    return call.method === "POST" ? { ...call, key: this.#sent.key } : call;
  }

  /** @returns {Call} */
  #call() {
    const { method, path, fields, isQuestion, finish = body => body } = this.#plan;
    if (!fields) return { method, path };
    const isNew = (/** @type {[string, unknown]} */ [name, value]) =>
      method !== "PATCH" || JSON.stringify(value) !== JSON.stringify(this.#original[name]);
    const body = finish(Object.fromEntries(Object.entries(this.read()).filter(isNew)));
    return method === "GET" ? { method, path: withQuery(path, body) } : { method, path, body, isQuestion };
  }

  async #preview() {
    const { preview, changed, done, isQuestion, isReady = () => true } = this.#plan;
    const signal = this.#nextPreview();
    clearBlame(this.element);
    changed?.(this.read());
    const isComplete = this.element.matches(":valid") && isReady(this.read());
    if (!isComplete || !(preview || isQuestion)) return fill(this.#outcome);
    const call = this.#call();
    try {
      const path = withQuery(call.path, { dry_run: preview && true });
      /** @type {T} */
      const answer = await send({ ...call, path, isQuestion: true }, signal);
      fill(this.#outcome, preview?.(answer));
      if (isQuestion) done(answer);
    } catch (error) {
      if (!signal.aborted) this.#refused(error, call);
    }
  }

  /**
   * @param {unknown} error
   * @param {Call} call
   */
  #refused(error, { method, body: asked = {} }) {
    const offers = error instanceof Refusal ? error.offers : [];
    const take = (/** @type {Body} */ offer) => {
      this.write(method === "PATCH" ? { ...this.#original, ...offer } : offer);
      this.element.querySelector("footer")?.querySelector("button")?.focus();
    };
    const why = error instanceof Refusal ? sentence(blame(this.element, error)) : cause(error);
    fill(this.#outcome, notice("bad", why, offers.length > 0 && h("div", { class: "offers" },
      h("strong", {}, "You can have it with one change:"),
      offers.map(offer => button(sentence(describeOffer(asked, offer)).slice(0, -1), () => take(offer)))),
    error instanceof Refusal && this.#plan.remedy?.(error, () => this.read())));
    this.#outcome.scrollIntoView({ block: "nearest" });
  }
}

/**
 * Pressing a button ends the editing of a field, which may move the button from under the pointer. The click still
 * counts, unless it is the pointer that moves away.
 * @param {PointerEvent} press
 */
function keepPress(press) {
  const button = press.target instanceof Element && press.target.closest("footer button");
  if (!(button instanceof HTMLElement)) return;
  button.setPointerCapture(press.pointerId);
  button.onpointermove = ({ x, y, pointerId }) => {
    if (Math.hypot(x - press.x, y - press.y) > 12) button.releasePointerCapture(pointerId);
  };
}

/**
 * Shows a form in a dialog, which closes when the call has succeeded. Without fields it is a question to confirm.
 * @template T
 * @param {string} title
 * @param {Omit<Plan<T>, "done"> & Partial<Pick<Plan<T>, "done">>} plan
 */
export function formDialog(title, plan) {
  dialog(title, (close, signal) => new Form({
    ...plan, cancel: close, done: (/** @type {T} */ answer) => {
      close();
      plan.done?.(answer);
    },
  }, signal).element);
}
