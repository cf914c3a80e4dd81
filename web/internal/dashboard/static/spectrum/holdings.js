// Says in words who holds a band: beside the pointer, and in a table.

import { seesAll } from "../core/caller.js";
import { h } from "../core/dom.js";
import { count, ghz, kindName, number, period, thz } from "../core/format.js";
import { serviceLink } from "../core/links.js";
import { badge, empty } from "../ui/parts.js";
import { Table, timeColumn } from "../ui/table.js";

/** @import { Row, Spot } from "./heat-paint.js" */
/** @import { Block, Look } from "./occupancy.js" */

/** @type {Record<Look, string>} */
export const uses = { used: "in use", reserved: "reserved", standby: "standby", held: "on hold", foreign: "foreign" };

const marks = { down: "It is down now.", maintenance: "It is closed for maintenance." };

/**
 * Every edge is on a step of 6.25 GHz, which the subtraction blurs.
 * @param {Block} block
 */
const widthOf = ({ low, high }) => Math.round(1e6 * (high - low)) / 1000;

/**
 * @param {Row} row
 * @param {Spot} spot
 */
export function describeSpot(row, { block, thz: frequency }) {
  const where = h("p", { class: "muted" }, row.label, row.mark && `. ${marks[row.mark]}`);
  if (block) return [...describeBlock(block), where];
  if (frequency === -Infinity) {
    const bands = count(row.blocks().length, "band");
    return [h("strong", {}, row.address ? `${bands}. Open it to see its future.` : bands), where];
  }
  return [h("strong", {}, `${seesAll() ? "Free" : "Nothing of yours"} at ${number(frequency, 2)} THz`), where];
}

/** @param {Block} block */
function describeBlock(block) {
  const { service, name, kind, project, state, slice, part_of, start, end } = block.holding;
  const what = [
    service ? `${kindName(kind)} ${service}` : "On the devices, but no service's", project && `of ${project}`,
    slice && `within ${slice}`, part_of && `for ${part_of}`,
  ];
  return [
    h("p", {}, h("strong", {}, name ?? service ?? "Foreign"), " ", badge(state)),
    h("p", {}, what.filter(Boolean).join(" ")),
    h("p", {}, `${number(block.low, 5)} to ${thz(block.high)}, ${ghz(widthOf(block))}, ${uses[block.look]}`),
    (start || end) && h("p", {}, period(block.holding)),
  ];
}

export function holdingTable() {
  /** @type {Table<Block>} */
  const table = new Table({
    name: "bands",
    columns: [
      { label: "Service", value: block => block.holding.service, cell: block => serviceLink(block.holding.service) },
      { label: "Name", value: ({ holding }) => holding.name },
      { label: "Kind", value: ({ holding }) => kindName(holding.kind) },
      { label: "Project", value: ({ holding }) => holding.project },
      { label: "State", value: ({ holding }) => holding.state, cell: ({ holding }) => badge(holding.state) },
      { label: "Use", value: block => uses[block.look] },
      { label: "From (THz)", look: "number", value: block => block.low },
      { label: "GHz", look: "number", value: widthOf },
      timeColumn("Start", ({ holding }) => holding.start),
      timeColumn("End", ({ holding }) => holding.end),
      {
        label: "Part of", value: ({ holding }) => holding.slice ?? holding.part_of,
        cell: ({ holding }) => serviceLink(holding.slice ?? holding.part_of),
      },
      { label: "Fibres", value: block => block.links.join(", ") },
    ],
    empty: () => empty("Nothing is held here at this time", "Choose another time, other fibres or another owner."),
  });
  return table;
}
