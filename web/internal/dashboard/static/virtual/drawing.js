// A virtual network as its tenant sees it: switches in a ring, and the links between them.

import { svg } from "../core/dom.js";
import { count, words } from "../core/format.js";

/** @import * as API from "#api" */

const [width, boxWidth, boxHeight, margin] = [340, 76, 36, 10];
/** More would cover one another. */
const mostSwitches = 8;
const mostLetters = 10;
const tones = { up: "good", on_standby: "warn", down: "bad" };

/** @param {string} name */
const clipped = name => [...name].length > mostLetters ? `${[...name].slice(0, mostLetters - 1).join("")}…` : name;

/** @param {API.VirtualNetwork} network */
export function drawing({ id, switches, links, ways }) {
  if (switches.length > mostSwitches || !links.length) return undefined;
  const height = switches.length === 2 ? 80 : switches.length < 7 ? 180 : 230;
  const places = new Map(switches.map(({ name }, i) => {
    const angle = 2 * Math.PI * i / switches.length;
    return [name, {
      x: width / 2 - Math.cos(angle) * ((width - boxWidth) / 2 - margin),
      y: height / 2 - Math.sin(angle) * ((height - boxHeight) / 2 - margin),
    }];
  }));
  const at = (/** @type {string} */ name) => places.get(name) ?? { x: 0, y: 0 };
  const ends = links.map(({ from, to }) => [from, to].sort());
  const lines = ends.map(([a, b], i) => {
    // Parallel links bow away from one another.
    const twins = ends.filter(([from, to]) => from === a && to === b);
    const [p, q] = [at(a), at(b)];
    const spread = Math.min(36, 120 / twins.length) / Math.hypot(q.x - p.x, q.y - p.y);
    const bow = spread * (twins.indexOf(ends[i]) - (twins.length - 1) / 2);
    const bend = `${(p.x + q.x) / 2 + bow * (q.y - p.y)} ${(p.y + q.y) / 2 - bow * (q.x - p.x)}`;
    return svg("path", { class: id ? tones[ways[i].state] : "idle", d: `M${p.x} ${p.y}Q${bend} ${q.x} ${q.y}` },
      svg("title", {}, `${a} – ${b}: ${id ? words(ways[i].state) : "planned"}`));
  });
  const boxes = switches.map(({ name, ports = [] }) =>
    svg("g", { transform: `translate(${at(name).x} ${at(name).y})` }, svg("title", {}, name),
      svg("rect", { x: -boxWidth / 2, y: -boxHeight / 2, width: boxWidth, height: boxHeight, rx: 6 }),
      svg("text", { y: -2 }, clipped(name)), svg("text", { y: 11, class: "muted" }, count(ports.length, "port"))));
  return svg("svg",
    { class: "topology", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The virtual topology" },
    lines, boxes);
}
