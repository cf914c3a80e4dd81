// Draws a scene on a canvas.

import { colour } from "../core/palette.js";
import { along, curveOf, pointOf, radiusIn } from "./geometry.js";
import { isAway, isForeign } from "./scene.js";
import { dashes, outlines, signOf, stepOf, widthOf } from "./shapes.js";
import { hullOf, traceShore } from "./territory.js";

/** @import { Hit } from "./geometry.js" */
/** @import { Edge, Mark, Scene, Territory } from "./scene.js" */
/**
 * @typedef {object} Brush
 * @property {CanvasRenderingContext2D} context in pixels from the plane's origin
 * @property {number} scale
 * @property {number} radius of a node
 */
/**
 * @typedef {object} Attention
 * @property {Hit} hovered
 * @property {Edge} [chosen]
 * @property {string} [network] the one that is chosen
 * @property {Mark} [from] it is joined to the hovered node
 */
/** @typedef {{ tint: string, width: number, dash?: number[], alpha?: number }} Stroke */

const paths = new Map(Object.entries(outlines).map(([kind, outline]) => [kind, new Path2D(outline)]));
const fadedAlpha = 0.35;

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Scene} scene
 * @param {number} scale
 * @param {Attention} attention
 */
export function paintScene(context, scene, scale, { hovered, chosen, network, from }) {
  const brush = { context, scale, radius: radiusIn(scene, scale) };
  const [lit, rest] = [scene.edges.filter(edge => edge.role), scene.edges.filter(edge => !edge.role)];
  for (const territory of scene.territories) paintTerritory(brush, territory, territory.name === network);
  for (const edge of new Set([chosen, hovered.edge])) {
    if (edge) stroke(brush, [edge], { tint: "accent", width: 12, alpha: edge === chosen ? 0.3 : 0.15 });
  }
  const styleOf = (/** @type {Edge} */ edge) => `${edge.layer} ${edge.state} ${edge.look} ${stepOf(edge.load)}`;
  for (const alike of Map.groupBy(rest, styleOf).values()) {
    const isFaded = scene.hasWay && alike[0].state !== "down";
    stroke(brush, alike, { ...strokeOf(alike[0], brush), alpha: isFaded ? fadedAlpha : 1 });
  }
  stroke(brush, lit.filter(edge => edge.role === "lit"), { tint: "lit", width: 3 + brush.radius, alpha: 0.16 });
  for (const edge of lit) stroke(brush, [edge], strokeOf(edge, brush));
  if (from && hovered.mark) {
    stroke(brush, [{ a: from, b: hovered.mark, lane: 0 }], { tint: "lit", width: 1.5, dash: dashes.down });
  }
  for (const edge of scene.edges) flag(brush, edge);
  for (const mark of scene.marks.values()) paintMark(brush, mark, scene.hasWay && !mark.isLit, mark === hovered.mark);
}

/**
 * @param {Brush} brush
 * @param {Territory} territory
 * @param {boolean} isChosen
 */
function paintTerritory({ context, scale }, { marks, isStale }, isChosen) {
  context.save();
  traceShore(context, hullOf(marks.map(mark => pointOf(mark, scale))));
  context.fillStyle = colour("territory");
  context.strokeStyle = colour(isChosen ? "accent" : isStale ? "warn" : "line");
  context.setLineDash(isStale ? dashes.stale ?? [] : []);
  context.fill();
  context.stroke();
  context.restore();
}

/**
 * @param {Edge} edge
 * @param {Brush} brush
 * @returns {Stroke}
 */
function strokeOf({ layer, state, load, role, look }, { radius }) {
  const fineness = (0.45 + 0.55 * radius / 6) * (layer === "optical" || role ? 1 : 0.7);
  if (state === "down" || role === "failed") return { tint: "bad", width: 2.2, dash: dashes.down };
  if (role === "closed" || (state === "closed" && !role)) return { tint: "warn", width: 2.2, dash: dashes.closed };
  if (role === "standby") return { tint: "lit", width: 3 * fineness, dash: dashes.standby };
  if (role) return { tint: "lit", width: layer === "patch" ? 2 : 3.2 * fineness, dash: dashes[look ?? layer] };
  if (look) return { tint: look === "control" ? "muted" : "edge", width: 1, dash: dashes[look] };
  if (layer === "patch") return { tint: "load-0", width: 1 };
  const step = stepOf(load);
  return { tint: `load-${step}`, width: widthOf(step) * fineness, dash: dashes[state] ?? dashes[layer] };
}

/**
 * @param {Brush} brush
 * @param {Pick<Edge, "a" | "b" | "lane">[]} edges
 * @param {Stroke} style
 */
function stroke({ context, scale }, edges, { tint, width, dash = [], alpha = 1 }) {
  Object.assign(context, { strokeStyle: colour(tint), lineWidth: width, globalAlpha: alpha });
  context.setLineDash(dash);
  // A line by itself is drawn by a faster way than one of many in a path.
  for (const edge of edges) {
    const { from, control, to } = curveOf(edge, scale);
    context.beginPath();
    context.moveTo(from.x, from.y);
    if (edge.lane) context.quadraticCurveTo(control.x, control.y, to.x, to.y);
    else context.lineTo(to.x, to.y);
    context.stroke();
  }
  context.globalAlpha = 1;
  context.setLineDash([]);
}

/**
 * Puts a cross on a link that is down, and a bar on one that is closed.
 * @param {Brush} brush
 * @param {Edge} edge
 */
function flag(brush, edge) {
  const sign = signOf(edge);
  if (!sign) return;
  const isDown = sign === "cross";
  const { context } = brush;
  const { x, y } = along(curveOf(edge, brush.scale), 0.5);
  const size = edge.layer === "patch" ? 4.5 : Math.max(5, 1.25 * brush.radius);
  context.fillStyle = colour(isDown ? "bad" : "warn");
  context.beginPath();
  context.arc(x, y, size, 0, 2 * Math.PI);
  context.fill();
  strike(context, x, y, 0.4 * size, isDown, "surface");
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number} x
 * @param {number} y
 * @param {number} arm
 * @param {boolean} isCross or else a bar
 * @param {string} tint
 */
function strike(context, x, y, arm, isCross, tint) {
  Object.assign(context, { strokeStyle: colour(tint), lineWidth: 1.6 });
  context.beginPath();
  for (const slope of isCross ? [arm, -arm] : [0]) {
    context.moveTo(x - arm, y - slope);
    context.lineTo(x + arm, y + slope);
  }
  context.stroke();
}

/**
 * @param {Brush} brush
 * @param {Mark} mark
 * @param {boolean} isFaded
 * @param {boolean} isHovered
 */
function paintMark({ context, scale, radius }, mark, isFaded, isHovered) {
  const [{ kind }, connected, isQuiet] = [mark.node, !isAway(mark.node), isForeign(mark.node)];
  const { x, y } = pointOf(mark, scale);
  const isCloud = kind === "domain";
  const size = isCloud ? 1 : mark.isRinged || isHovered || !connected ? Math.max(radius, 5)
    : isQuiet ? 0.75 * radius : radius;
  const usual = isQuiet || isCloud || radius < 3 ? "muted" : "ink";
  const tint = !connected ? "bad" : mark.isLit ? "lit" : isFaded ? "edge" : usual;
  const path = paths.get(kind) ?? new Path2D();
  context.save();
  context.transform(size, 0, 0, size, x, y);
  context.strokeStyle = colour(tint);
  if (mark.isRinged || isHovered) {
    Object.assign(context, { globalAlpha: 0.22, lineWidth: 11 / size });
    context.stroke(path);
    context.globalAlpha = 1;
  }
  context.fillStyle = colour(isCloud ? "raised" : mark.isRinged && connected ? "lit" : "surface");
  context.lineWidth = Math.min(isQuiet && !mark.isLit ? 1.1 : 1.6, 0.5 * radius) / size;
  context.fill(path);
  context.stroke(path);
  context.restore();
  if (!connected && !isCloud) strike(context, x, y, 0.45 * size, true, "bad");
}
