// The nodes' names, as elements over the canvas. Only those in sight exist, and a pan moves them all as one.

import { h, patch } from "../core/dom.js";
import { along, cloud, curveOf, pointOf, radiusIn } from "./geometry.js";
import { around, labelHeight, overlap, placeLabels } from "./labels.js";
import { isForeign } from "./scene.js";
import { shore } from "./territory.js";
import { signOf } from "./shapes.js";

/** @import { Size } from "./camera.js" */
/** @import { Box } from "./labels.js" */
/** @import { Edge, Mark, Scene, Territory } from "./scene.js" */
/** @import { Point } from "./stress.js" */

const widest = 150;
/** Where nodes are mere dots, so many hubs are named even if that hides some. */
const landmarks = 12;
/** So many points at most stand for a lit link. One that is longer has few names near it. */
const mostDots = 40;

/**
 * Its territory says whose a foreign node is.
 * @param {Mark["node"]} node
 */
const labelOf = node => isForeign(node) ? node.label : node.name;

export class Nameplates {
  #banners = h("div");
  element = h("div", { class: "nameplates" }, this.#banners);
  /** @type {Map<string, { element: HTMLElement, box?: Box }>} */
  #plates = new Map();
  /** @type {{ scene: Scene, scale: number, boxes: { mark: Mark, box: Box }[] } | undefined} */
  #placed;
  /** @type {Map<string, number>} */
  #widths = new Map();
  #ruler = document.createElement("canvas").getContext("2d");

  /**
   * @param {Scene} scene
   * @param {number} scale
   * @param {Point} origin
   * @param {Size} size
   */
  show(scene, scale, origin, size) {
    if (this.#placed?.scene !== scene || this.#placed.scale !== scale) {
      const banners = scene.territories.map(territory => this.#bannerOf(territory, scale));
      this.#placed = { scene, scale, boxes: this.#place(scene, scale, banners.map(banner => banner.box)) };
      patch(this.#banners, banners.map(banner => banner.element));
    }
    this.element.style.translate = `${origin.x}px ${origin.y}px`;
    const sight = { x: -origin.x, y: -origin.y, ...size };
    const gone = new Map(this.#plates);
    for (const { mark, box } of this.#placed.boxes.filter(({ box }) => overlap(box, sight))) {
      gone.delete(mark.node.name);
      this.#put(mark, box, scene.hasWay);
    }
    for (const [name, { element }] of gone) {
      element.remove();
      this.#plates.delete(name);
    }
  }

  /**
   * @param {Mark} mark
   * @param {Box} box
   * @param {boolean} hasWay
   */
  #put({ node, isLit }, box, hasWay) {
    const { name, kind } = node;
    const plate = this.#plates.get(name) ?? { element: h("span", { "data-node": name }, labelOf(node)) };
    if (!plate.box) this.element.append(plate.element);
    if (plate.box === box) return;
    this.#plates.set(name, { element: plate.element, box });
    plate.element.className = `${kind} ${isLit ? "lit" : hasWay ? "faded" : ""} ${isForeign(node) ? "foreign" : ""}`;
    plate.element.style.cssText = `left:${Math.round(box.x)}px;top:${Math.round(box.y)}px;width:${box.width}px`;
  }

  /**
   * A network's name stands above its topmost node.
   * @param {Territory} territory
   * @param {number} scale
   */
  #bannerOf({ name, marks, isStale }, scale) {
    const top = marks.map(mark => pointOf(mark, scale)).reduce((best, point) => point.y < best.y ? point : best);
    const text = isStale ? `${name} (stale)` : name;
    const y = top.y - shore - 0.6 * labelHeight - (marks.some(mark => mark.node.kind === "domain") ? cloud.y / 2 : 0);
    const box = around({ x: top.x, y }, Math.ceil(1.3 * this.#widthOf(text)), labelHeight);
    const style = { left: `${Math.round(box.x)}px`, top: `${Math.round(box.y)}px`, width: `${box.width}px` };
    return { box, element: h("span", { "data-network": name, class: isStale ? "stale" : undefined, style }, text) };
  }

  /**
   * @param {Scene} scene
   * @param {number} scale
   * @param {Box[]} banners
   */
  #place(scene, scale, banners) {
    const radius = radiusIn(scene, scale) + 1;
    const isDense = radius < 3;
    const weight = (/** @type {Mark} */ mark) => (mark.isRinged ? 4000 : 0) + (mark.isLit ? 2000 : 0)
      + (mark.offset.y ? 0 : 1000) - (isForeign(mark.node) ? 1500 : 0) + mark.edges.length;
    const all = [...scene.marks.values()].sort((a, b) => weight(b) - weight(a));
    const [domains, marks] = [true, false].map(is => all.filter(mark => (mark.node.kind === "domain") === is));
    const boxes = placeLabels(marks.map((mark, rank) => {
      const { x, y } = pointOf(mark, scale);
      const bearings = mark.edges.map(({ a, b }) => pointOf(a === mark ? b : a, scale))
        .map(far => Math.atan2(far.y - y, far.x - x));
      const width = this.#widthOf(labelOf(mark.node));
      const isVital = mark.isRinged || (isDense && rank < landmarks);
      return { x, y, bearings, width, isVital, radius: mark.isRinged ? radius + 4 : radius };
    }), {
      obstacles: [...banners, ...domains.map(mark => around(pointOf(mark, scale), 2 * cloud.x, 2 * cloud.y))],
      sights: scene.edges.flatMap(edge => sightsOf(edge, scale)), air: isDense ? 9 : 0,
    });
    return [
      ...domains.map(mark => ({ mark, box: around(pointOf(mark, scale), 1.5 * cloud.x, labelHeight) })),
      ...marks.flatMap((mark, i) => boxes[i] ? { mark, box: boxes[i] } : []),
    ];
  }

  /** @param {string} name */
  #widthOf(name) {
    let width = this.#widths.get(name);
    if (width === undefined && this.#ruler) {
      if (!this.#widths.size) this.#ruler.font = `600 11.5px ${getComputedStyle(document.body).fontFamily}`;
      this.#widths.set(name, width = Math.min(widest, Math.ceil(this.#ruler.measureText(name).width) + 4));
    }
    return width ?? widest;
  }
}

/**
 * Where a name would hide the sign on a link that is down or closed, or a link that is lit.
 * @param {Edge} edge
 * @param {number} scale
 */
function sightsOf(edge, scale) {
  const hasSign = signOf(edge) !== undefined;
  if (!hasSign && !edge.role) return [];
  const curve = curveOf(edge, scale);
  const length = Math.hypot(curve.to.x - curve.from.x, curve.to.y - curve.from.y);
  const dots = edge.role ? Math.min(mostDots, Math.ceil(length / 10)) : 0;
  const line = Array.from({ length: dots }, (_, i) => around(along(curve, (i + 0.5) / dots), 2, 2));
  return hasSign ? [...line, around(along(curve, 0.5), labelHeight, labelHeight)] : line;
}
