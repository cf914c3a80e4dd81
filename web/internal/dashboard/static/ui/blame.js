// Shows a refusal in the words of a form.

/** @import { Refusal } from "../core/api.js" */

/**
 * Marks the input that a refusal's field stands for, and returns the refusal with the form's labels in the field's
 * place: `links[0].low_thz` is "Link 1: “From (THz)”".
 * @param {HTMLElement} form
 * @param {Refusal} refusal
 */
export function blame(form, { field, message }) {
  const steps = field ? field.split(".") : [];
  /** @type {Element} */
  let place = form;
  const words = [];
  for (const [i, step] of steps.entries()) {
    const [name, index] = step.split(/[[\]]/);
    const row = index && place.querySelectorAll(`[data-member="${CSS.escape(name)}"] > fieldset`)[Number(index)];
    const input = i === steps.length - 1 && place.querySelector(`[name="${CSS.escape(name)}"]`);
    const label = input && input.closest("label")?.querySelector("span")?.textContent;
    if (row) words.push((place = row).querySelector("legend")?.textContent);
    else if (label) words.push(`“${label}”`);
    else if (i === steps.length - 1) return message;
    if (input && !row) input.ariaInvalid = "true";
  }
  // The message begins with the same steps, each followed by a dot or a colon.
  const rest = steps.reduce((text, step) => text.startsWith(step) ? text.slice(step.length + 1).trim() : text, message);
  return [...words, rest].join(": ");
}

/** @param {HTMLElement} form */
export function clearBlame(form) {
  for (const input of form.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}
