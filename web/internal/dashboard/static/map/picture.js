// A scene through a camera: the canvas, the names over it, and panning and zooming.

import { h, oncePerFrame } from "../core/dom.js";
import { onTheme } from "../core/palette.js";
import { fitting, originOf, panned, sees, zoomed } from "./camera.js";
import { hitTest } from "./geometry.js";
import { paintGraticule, yardstick } from "./graticule.js";
import { Nameplates } from "./nameplates.js";
import { paintScene } from "./paint.js";

/** @import { Camera } from "./camera.js" */
/** @import { Hit } from "./geometry.js" */
/** @import { Attention } from "./paint.js" */
/** @import { Mark, Scene } from "./scene.js" */
/** @import { Point } from "./stress.js" */

/** How far one can zoom out and in from the whole network. */
const zoomRange = { out: 1 / 3, in: 2000 };
/** Lengths of the usual link in pixels: too short to follow, enough to read names, and the most that is of any use. */
const [cramped, roomy, roomiest] = [30, 70, 260];

export class Picture {
  #canvas = h("canvas");
  #nameplates = new Nameplates();
  element = h("div", {
    class: "picture", tabindex: 0, role: "application",
    "aria-label": "The map. Arrow keys pan, plus and minus zoom, 0 shows all, and / searches for a node or a link.",
  }, this.#canvas, this.#nameplates.element);

  ruler = h("p", { class: "ruler" });
  /** @type {Scene} */
  scene = {
    marks: new Map(), edges: [], territories: [], sites: [], isGeographic: false, hasWay: false, usualLength: 1,
  };

  /** @type {Attention} */
  attention = { hovered: {} };
  /** Until the user moves it, the camera keeps the whole network in sight. @type {Camera | undefined} */
  camera;
  redraw = oncePerFrame(() => this.draw());

  #size = { width: 0, height: 0 };
  #moved;

  /** @param {() => void} moved hears of each move of the camera */
  constructor(moved) {
    this.#moved = moved;
    new ResizeObserver(() => this.draw()).observe(this.element);
    onTheme(undefined, this.redraw);
  }

  /** @param {Point} by */
  pan(by) {
    this.#look(panned(this.#present(), by));
  }

  /**
   * @param {number} factor
   * @param {Point} [at]
   */
  zoom(factor, at) {
    const [camera, whole, { width, height }] = [this.#present(), this.#whole().scale, this.#size];
    const scale = Math.max(whole * zoomRange.out, Math.min(whole * zoomRange.in, camera.scale * factor));
    this.#look(zoomed(camera, scale, at ? { x: at.x - width / 2, y: at.y - height / 2 } : { x: 0, y: 0 }));
  }

  fit() {
    this.#look(undefined);
  }

  /**
   * Moves the camera only if some of the marks are out of sight, or too crowded to tell apart.
   * @param {Mark[]} marks
   */
  reveal(marks) {
    this.#measure();
    if (!marks.length || !this.#size.width) return;
    const [camera, sites] = [this.#present(), marks.map(mark => mark.site)];
    const closer = fitting(sites, this.#size, Math.max(roomy / this.scene.usualLength, camera.scale));
    const isCrowded = camera.scale * this.scene.usualLength < cramped && closer.scale > 2 * camera.scale;
    if (!isCrowded && sites.every(site => sees(camera, this.#size, site))) return;
    this.#look(closer.scale <= this.#whole().scale ? undefined : closer);
  }

  /**
   * @param {Point} at
   * @param {EventTarget | null} target
   * @returns {Hit}
   */
  hit(at, target) {
    const named = target instanceof HTMLElement && this.scene.marks.get(target.dataset.node ?? "");
    if (target instanceof HTMLElement && target.dataset.network) return { network: target.dataset.network };
    const camera = this.#present();
    const origin = originOf(camera, this.#size);
    return named ? { mark: named } : hitTest(this.scene, camera.scale, { x: at.x - origin.x, y: at.y - origin.y });
  }

  draw() {
    this.#measure();
    const context = this.#canvas.getContext("2d");
    if (!context || !this.#size.width) return;
    const camera = this.#present();
    const origin = originOf(camera, this.#size);
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    if (this.scene.isGeographic) paintGraticule(context, camera.scale, origin, this.#size);
    context.translate(origin.x, origin.y);
    paintScene(context, this.scene, camera.scale, this.attention);
    this.#nameplates.show(this.scene, camera.scale, origin, this.#size);
    const { label, pixels } = yardstick(camera.scale, camera.y);
    this.ruler.hidden = !this.scene.isGeographic;
    if (this.ruler.textContent !== label) this.ruler.textContent = label;
    this.ruler.style.width = `${Math.round(pixels)}px`;
  }

  #measure() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!width) return;
    this.#size = { width, height };
    const [across, down] = [width, height].map(length => Math.round(length * devicePixelRatio));
    if (this.#canvas.width !== across) this.#canvas.width = across;
    if (this.#canvas.height !== down) this.#canvas.height = down;
  }

  #whole() {
    return fitting(this.scene.sites, this.#size, roomiest / this.scene.usualLength);
  }

  #present() {
    return this.camera ?? this.#whole();
  }

  /** @param {Camera | undefined} camera */
  #look(camera) {
    this.camera = camera;
    this.#moved();
    this.redraw();
  }
}
