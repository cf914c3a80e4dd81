// Makes services of foreign entries.

import { h } from "../core/dom.js";
import { count, kindName, number, sentence } from "../core/format.js";
import { fields } from "../ui/fields.js";
import { formDialog } from "../ui/form.js";
import { badge, items, notice, section } from "../ui/parts.js";
import { toast } from "../ui/toast.js";

/** @import { Adoption, AdoptionRequest, Foundling } from "#api" */

/**
 * @param {AdoptionRequest} request
 * @param {() => void} [done]
 */
export function openAdoption(request, done) {
  formDialog("Adopt foreign entries", {
    method: "POST", path: "/audit/adopt", submit: "Adopt", fields: fields(), finish: () => request, preview,
    intro: h("p", {}, "They become services of your project. Nothing is written to a device."),
    done: (/** @type {Adoption} */ { adopted, left }) => {
      toast(left.length ? "warn" : "good", `Adopted ${count(adopted.length, "service")}`,
        left.length > 0 && `, and left ${left.length}`, ".");
      done?.();
    },
  });
}

/** @param {Adoption} adoption */
function preview({ adopted, left, unreachable }) {
  return [
    adopted.length
      ? section(`Makes ${count(adopted.length, "service")}`, items(adopted, describe, 5))
      : notice("warn", "There is nothing that can be adopted."),
    left.length > 0 && section(`Leaves ${number(left.length)} alone`, items(left, describe, 3)),
    unreachable.length > 0 && notice("warn",
      `${count(unreachable.length, "device")} could not be read: ${unreachable.slice(0, 3).join(", ")}`,
      unreachable.length > 3 ? " and others." : "."),
  ];
}

/**
 * @param {Foundling} foundling
 * @returns {[string, Node | string | undefined, string]}
 */
function describe({ kind, nodes, text, reason }) {
  const what = reason ? badge("left", "warn") : kind && kindName(kind);
  return [nodes.join(" – "), what, sentence(reason ? `${text}: ${reason}` : text)];
}
