// How broken up the spectrum is that is free for good: in a few figures, and in a table of the fibres.

import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { ghz, number, percent } from "../core/format.js";
import { empty, figures, gauge } from "../ui/parts.js";
import { Table } from "../ui/table.js";

/** @import * as API from "#api" */

/**
 * @param {API.Fragmentation} fragmentation
 * @param {string} id that of one fibre, or none for the network
 */
export function fragmentationFigures(fragmentation, id) {
  const fibre = fragmentation.links.find(link => link.id === id);
  const { external, entropy } = fibre ?? fragmentation;
  return figures([
    { label: "of the free spectrum is outside the largest gap", value: percent(external) },
    fibre
      ? { label: "is the largest gap", value: ghz(fibre.largest_gap_ghz) }
      : { label: "of it does not line up with the next fibre's", value: percent(fragmentation.misalignment) },
    { label: "entropy of the gaps", value: number(entropy, 3) },
  ]);
}

export function fragmentationTable() {
  /** @type {Table<API.LinkFragmentation>} */
  const table = new Table({
    name: "gaps", key: "gaps",
    columns: [
      { label: "Fibre", value: link => link.id, cell: ({ id }) => h("a", { href: url`/spectrum?link=${id}` }, id) },
      { label: "Free (GHz)", look: "number", value: link => link.free_ghz },
      { label: "Largest gap (GHz)", look: "number", value: link => link.largest_gap_ghz },
      { label: "Gaps", look: "number", value: link => link.gaps },
      { label: "Fragmentation", value: link => link.external, cell: link => gauge(link.external) },
      { label: "Entropy", look: "number", value: link => link.entropy, cell: link => number(link.entropy, 3) },
    ],
    empty: () => empty("No fibres", "Change the filter, or clear it."),
  });
  return table;
}
