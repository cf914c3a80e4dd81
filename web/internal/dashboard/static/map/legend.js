import { h, svg } from "../core/dom.js";
import { nodeKinds } from "../nodes/describe.js";
import { dashes, loadSteps, outlines, widthOf } from "./shapes.js";

/** @import { Scene } from "./scene.js" */

/**
 * @param {string} label
 * @param {string} outline
 * @param {Record<string, string>} style
 */
function key(label, outline, style, box = "-1.4 -1.4 2.8 2.8", width = 13) {
  return h("span", {}, svg("svg", { viewBox: box, width, height: 13, "aria-hidden": true },
    svg("path", { d: outline, style })), label);
}

/**
 * @param {string} label
 * @param {string} tint
 * @param {number} width
 * @param {number[]} [dash]
 */
function lineKey(label, tint, width, dash = []) {
  const style = { stroke: `var(--${tint})`, "stroke-width": `${width}px`, "stroke-dasharray": dash.join(" ") };
  return key(label, "M0 0H17", style, "0 -6.5 17 13", 17);
}

/**
 * Explains what the scene has, and no more.
 * @param {Scene} scene
 */
export function legendOf({ marks, edges }) {
  const kinds = new Set([...marks.values()].map(mark => mark.node.kind));
  const has = new Set(edges.flatMap(edge => [edge.layer, edge.state, edge.role, edge.look]));
  const loads = loadSteps.map((most, step) => lineKey(
    !step ? "idle" : most === Infinity ? `over ${100 * loadSteps[step - 1]}%` : `${100 * most}%`,
    `load-${step}`, widthOf(step)));
  return [
    h("p", {}, [...kinds].map(kind => kind === "domain"
      ? key(nodeKinds[kind], outlines[kind], {}, "-60 -40 120 80", 19)
      : key(nodeKinds[kind], outlines[kind], {}))),
    h("p", {}, "Load", loads, has.has("tdm") && lineKey("TDM", "muted", 1.5, dashes.tdm)),
    h("p", {},
      has.has("foreign") && lineKey("another network's", "edge", 1),
      has.has("stale") && lineKey("stale", "edge", 1, dashes.stale),
      has.has("control") && lineKey("between controllers", "muted", 1, dashes.control)),
    h("p", {},
      has.has("lit") && lineKey("its way", "lit", 3),
      has.has("untold") && lineKey("not shown to us", "lit", 3, dashes.untold),
      has.has("standby") && lineKey("standby", "lit", 3, dashes.standby),
      (has.has("down") || has.has("failed")) && lineKey("down", "bad", 2, dashes.down),
      has.has("closed") && lineKey("in maintenance", "warn", 2, dashes.closed),
      has.has("unknown") && lineKey("state unknown", "muted", 2, dashes.unknown)),
  ];
}
