// The map with its controls. There is one, which outlives the panels beside it, so that it never jumps.

import { url } from "../core/api.js";
import { fill, h, patch } from "../core/dom.js";
import { addressOf } from "../core/links.js";
import { network } from "../core/network.js";
import { navigate, remember } from "../core/router.js";
import { abroad } from "../islands/abroad.js";
import { button, empty, switches } from "../ui/parts.js";
import { followGestures } from "./gestures.js";
import { legendOf } from "./legend.js";
import { foreignActions, linkActions, nodeActions } from "./menus.js";
import { Picture } from "./picture.js";
import { compose, isForeign, layersOf } from "./scene.js";
import { searchBox } from "./search.js";
import { tooltipOf } from "./tooltip.js";

/** @import * as API from "#api" */
/** @import { ForeignNode } from "../islands/survey.js" */
/** @import { Hit } from "./geometry.js" */
/** @import { Layer } from "./scene.js" */
/** @import { Point } from "./stress.js" */
/** @import { Way } from "../services/way.js" */
/** @typedef {{ node?: API.Node, link?: API.Link, foreign?: ForeignNode }} Picked only the last is not our own */
/**
 * What the panel beside the map wants of it.
 * @typedef {object} Focus
 * @property {Way} way
 * @property {string} [link] the one that is selected
 * @property {string} [network] likewise
 * @property {(picked: Picked) => boolean} [pick] takes a click, and says whether it had a use for it
 * @property {(picked: Picked) => string | undefined} [offer] what a click would build, from the one ringed node
 */

/** @type {Record<Layer, string>} */
const layerNames = { optical: "Optical", tdm: "TDM", packet: "Packet" };
const allLayers = /** @type {Layer[]} */ (Object.keys(layerNames));
/** Browsers limit how often a page may change its address. */
const settleMS = 300;

/**
 * @param {Hit} hit
 * @returns {Picked}
 */
const pickedBy = ({ mark, edge }) =>
  mark && isForeign(mark.node) ? { foreign: mark.node }
    : { node: network.nodes.get(mark?.node.name ?? ""), link: edge?.link };

export class Board {
  /** @type {Focus} */
  #focus = { way: {} };
  #layers = allLayers;
  #isHomeOnly = false;
  #settling = 0;
  /** Where the pointer rests, if it does. @type {[Point | undefined, EventTarget | null]} */
  #pointer = [undefined, null];
  #picture = new Picture(() => this.#moved());
  #switches = h("div", { class: "actions" });
  #legend = h("div", { class: "legend floating" });
  #vacancy = h("div", { class: "vacancy" });
  #tooltip = h("div", { class: "tooltip floating", hidden: true });
  #menu = h("div", { class: "menu floating", hidden: true, onclick: () => this.closeMenu() });

  constructor() {
    const picture = this.#picture;
    const tool = (/** @type {string} */ sign, /** @type {string} */ label, /** @type {() => void} */ onclick) =>
      h("button", { type: "button", "aria-label": label, title: label, onclick }, sign);
    const search = searchBox(found => this.#focus.pick?.(found) || navigate(found.href));
    this.element = h("div", { class: "board" },
      h("div", { class: "toolbar" }, search, this.#switches), picture.element, this.#vacancy, this.#legend,
      h("div", { class: "zoom" }, picture.ruler, tool("−", "Zoom out", () => picture.zoom(1 / 1.5)),
        tool("+", "Zoom in", () => picture.zoom(1.5)), button("Show all", () => picture.fit())),
      this.#tooltip, this.#menu);
    followGestures(picture.element, {
      pan: by => picture.pan(by), zoom: (factor, at) => picture.zoom(factor, at), fit: () => picture.fit(),
      hover: (at, target) => this.#hover(at, target),
      tap: (at, target) => this.#tap(picture.hit(at, target)),
      menu: (at, target) => {
        // A lit link counts for more than a name that lies across it.
        const painted = picture.hit(at, null);
        return this.#openMenu(at, painted.edge?.role ? painted : picture.hit(at, target));
      },
    });
  }

  /**
   * Takes the layers and the camera from an address, and keeps its own where that says nothing.
   * @param {URLSearchParams} query
   */
  restore(query) {
    const layers = allLayers.filter(layer => query.get("layers")?.split(",").includes(layer));
    const [x, y, scale] = (query.get("at") ?? "").split(",").map(Number);
    if (layers.length) this.#layers = layers;
    if (query.has("others")) this.#isHomeOnly = query.get("others") === "off";
    if (Number.isFinite(x + y) && scale > 1e-3 && scale < 1e8 && Math.abs(x) + Math.abs(y) < 1e6) {
      this.#picture.camera = { x, y, scale };
    }
    this.closeMenu();
    this.#remember();
  }

  /**
   * Draws the network as it is now.
   * @param {Focus} focus
   * @param {boolean} isToReveal whether to bring what is lit or selected into sight
   */
  show(focus = this.#focus, isToReveal = false) {
    const picture = this.#picture;
    const used = new Set([...network.nodes.values(), ...abroad.nodes.values()].flatMap(node => layersOf[node.kind]));
    const present = allLayers.filter(layer => used.has(layer));
    const layers = this.#layers.some(layer => present.includes(layer)) ? this.#layers : allLayers;
    const isHomeOnly = this.#isHomeOnly && !focus.network;
    const scene = picture.scene = compose({ layers, isHomeOnly }, focus.way, focus.link);
    const chosen = scene.edges.find(edge => edge.id === focus.link);
    this.#focus = focus;
    picture.attention = { hovered: {}, chosen, network: focus.network };
    this.#hover(...this.#pointer);
    const subjects = chosen ? [chosen.a, chosen.b] : scene.territories.find(each => each.name === focus.network)?.marks
      ?? [...scene.marks.values()].filter(mark => mark.isLit);
    if (isToReveal) picture.reveal(subjects);
    patch(this.#switches, present.length > 1 && this.#layerSwitches(present),
      abroad.atlas.networks.length > 0 && this.#othersSwitch());
    patch(this.#legend, legendOf(scene));
    this.#legend.hidden = !scene.marks.size;
    patch(this.#vacancy, !network.nodes.size && !abroad.nodes.size && empty("There is no network to show",
      "Start the controller with --topology and a file, or add nodes with PATCH /topology."));
    picture.draw();
  }

  /** @param {Layer[]} present */
  #layerSwitches(present) {
    const chosen = present.filter(layer => this.#layers.includes(layer));
    const choose = (/** @type {Layer[]} */ layers) => {
      this.#layers = layers.length && layers.length < present.length ? layers : allLayers;
      this.#remember();
      this.show();
    };
    const isAll = chosen.length === present.length;
    // From all layers a press leads to one alone, and further presses add and remove.
    const each = present.map(layer => ({
      label: layerNames[layer], isOn: !isAll && chosen.includes(layer),
      press: () => choose(isAll ? [layer] : present.filter(other => chosen.includes(other) !== (other === layer))),
    }));
    return switches("Layers", [{ label: "All layers", isOn: isAll, press: () => choose(present) }, ...each]);
  }

  #othersSwitch() {
    const press = () => {
      this.#isHomeOnly = !this.#isHomeOnly;
      this.#remember();
      this.show();
    };
    return switches("Beyond the borders", [{ label: "Other networks", isOn: !this.#isHomeOnly, press }]);
  }

  #moved() {
    this.closeMenu();
    this.#hover(undefined, null);
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.#remember(), settleMS);
  }

  /** @returns {boolean} whether one was open */
  closeMenu() {
    const wasOpen = !this.#menu.hidden;
    this.#menu.hidden = true;
    return wasOpen;
  }

  /** Leaves the address to the next view. */
  leave() {
    clearTimeout(this.#settling);
  }

  #remember() {
    const { camera } = this.#picture;
    remember({
      layers: this.#layers === allLayers ? "" : this.#layers.join(","),
      others: this.#isHomeOnly ? "off" : "",
      at: camera && [camera.x, camera.y, camera.scale].map(value => Number(value.toPrecision(7))).join(","),
    });
  }

  /**
   * @param {Point | undefined} at
   * @param {EventTarget | null} target
   */
  #hover(at, target) {
    const picture = this.#picture;
    const hit = at ? picture.hit(at, target) : {};
    this.#pointer = [at, target];
    const offer = hit.mark && this.#focus.offer?.(pickedBy(hit));
    const isOnSomething = Boolean(hit.mark ?? hit.edge);
    this.#tooltip.hidden = !isOnSomething || !this.#menu.hidden;
    if (at && isOnSomething) {
      patch(this.#tooltip, tooltipOf(hit), offer && h("p", { class: "offer" }, offer));
      this.#float(this.#tooltip, at);
    }
    const { hovered } = picture.attention;
    if (hit.mark === hovered.mark && hit.edge === hovered.edge) return;
    const from = offer ? picture.scene.marks.get(this.#focus.way.nodes?.[0] ?? "") : undefined;
    picture.attention = { ...picture.attention, hovered: hit, from };
    picture.element.classList.toggle("pointing", isOnSomething);
    picture.redraw();
  }

  /** @param {Hit} hit */
  #tap(hit) {
    const { mark, edge, network: name } = hit;
    const wasInMenu = this.closeMenu();
    this.#hover(undefined, null);
    if (wasInMenu || this.#focus.pick?.(pickedBy(hit))) return;
    if (mark) navigate(url`/?node=${mark.node.name}`);
    else if (edge?.link ?? edge?.foreign) navigate(url`/?link=${edge?.id}`);
    else navigate(name ? url`/?network=${name}` : addressOf(edge?.id) ?? "/");
  }

  /**
   * @param {Point} at
   * @param {Hit} hit
   */
  #openMenu(at, { mark, edge }) {
    const actions = !mark ? edge?.link && linkActions(edge.link)
      : isForeign(mark.node) ? foreignActions(mark.node) : nodeActions(mark.node);
    this.#menu.hidden = !actions;
    if (!actions) return false;
    this.#tooltip.hidden = true;
    fill(this.#menu, h("strong", {}, mark?.node.name ?? edge?.id), actions);
    this.#float(this.#menu, at);
    return true;
  }

  /**
   * Puts an element beside a point, on the side that has more room.
   * @param {HTMLElement} element
   * @param {Point} at
   */
  #float(element, { x, y }) {
    const side = (/** @type {number} */ place, /** @type {number} */ room) =>
      place > 0.6 * room ? `calc(${place - 10}px - 100%)` : `${place + 12}px`;
    element.style.translate = `${side(x, this.element.clientWidth)} ${side(y, this.element.clientHeight)}`;
  }
}
