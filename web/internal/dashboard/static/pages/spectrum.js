// Who holds which frequencies on which fibres, now or at a time to come.

import { get, list, url, withQuery } from "../core/api.js";
import { may, seesAll } from "../core/caller.js";
import { fill, h, oncePerFrame, patch } from "../core/dom.js";
import { time } from "../core/format.js";
import { network } from "../core/network.js";
import { refresh } from "../core/refresh.js";
import { remember } from "../core/router.js";
import { maintenance } from "../core/store.js";
import { hasWords } from "../core/words.js";
import { linkTitle } from "../nodes/describe.js";
import { fragmentationFigures, fragmentationTable } from "../spectrum/fragmentation.js";
import { HeatMap } from "../spectrum/heat-map.js";
import { describeSpot, holdingTable, uses } from "../spectrum/holdings.js";
import { closuresOf, covered, heldAt, momentsOf, nobody, Occupancy } from "../spectrum/occupancy.js";
import { TimeSlider } from "../spectrum/time-slider.js";
import { Choice, Search } from "../ui/controls.js";
import { empty, header, linkButton, notice } from "../ui/parts.js";

/** @import * as API from "#api" */
/** @import { Row } from "../spectrum/heat-paint.js" */
/** @import { Block } from "../spectrum/occupancy.js" */
/** @import { View } from "../core/router.js" */
/** @typedef {ReturnType<typeof closuresOf>} Closures */

/** Foreign entries have no event, and the time moves on by itself. */
const when = /** @type {const} */ ({
  on: ["lightpath", "lease", "slice", "cross_connect", "packet_link", "tdm_link"], everyMS: 30_000,
});
const ownerColours = 8;
/** More fibres than this do not fit a screen or two, so the fullest come first. */
const fewFibres = 50;
const collator = new Intl.Collator("en", { numeric: true });
/** The colour of each owner that was ever seen, so that it stays from view to view. @type {Map<string, string>} */
const tones = new Map([[nobody, "muted"]]);

/** @param {View} view */
export async function spectrum({ root, query, signal }) {
  const link = query.get("link") ?? "";
  if (link && network.links.get(link)?.kind !== "fibre") {
    return fill(root, header("Spectrum"),
      empty("No such fibre", `You see no fibre called ${link}.`, linkButton("Show all fibres", "/spectrum")));
  }
  const page = new SpectrumPage(link, query, signal);
  root.classList.add("spectrum");
  fill(root, page.parts);
  await Promise.all([
    maintenance.watch(signal, page.redraw),
    refresh(signal, when, async () => page.take(await list(withQuery("/spectrum", { link }), signal))),
    mayMeasure() && refresh(signal, when, async () => page.takeFragmentation(await get("/fragmentation", signal))),
  ]);
  network.watch(signal, page.redraw);
}

/** @param {string} owner */
const toneOf = owner => tones.get(owner) ?? "muted";

const mayMeasure = () => may("GET /fragmentation");

const allFibres = () => [...network.links.values()].filter(link => link.kind === "fibre");

/** @param {Block[]} blocks */
const fullness = blocks => covered(blocks) / (network.band.high_thz - network.band.low_thz);

class SpectrumPage {
  /** @type {Occupancy | undefined} */
  #occupancy;
  /** @type {API.Fragmentation | undefined} */
  #fragmentation;
  redraw = oncePerFrame(() => this.#show());
  #search = new Search("fibres", "Filter fibres", this.redraw);
  #order = new Choice("order", "Order", { name: "By name", load: "Fullest first" }, this.redraw,
    allFibres().length > fewFibres ? "load" : "name");

  #zoom = new Choice("zoom", "Zoom", { 1: "1×", 2: "2×", 4: "4×", 8: "8×" }, this.redraw);
  #form = new Choice("as", "Show as", {
    chart: "Chart", table: "Table", ...mayMeasure() && { fragmentation: "Fragmentation" },
  }, this.redraw);

  #head = h("div");
  #legend = h("div", { class: "keys" });
  #note = h("div", { class: "outcome" });
  #table = holdingTable();
  #measures = h("div");
  #gaps = fragmentationTable();
  #link;
  #owner;
  #slider;
  #map;

  /**
   * @param {string} link the one fibre, whose rows are times; or none
   * @param {URLSearchParams} query
   * @param {AbortSignal} signal
   */
  constructor(link, query, signal) {
    this.#link = link;
    this.#owner = query.get("owner") ?? "";
    this.#slider = new TimeSlider(query, this.redraw);
    this.#map = new HeatMap(signal, describeSpot);
    this.#search.element.hidden = Boolean(link);
    patch(this.#head, this.#header());
    const controls = [this.#search, this.#order, this.#zoom, this.#form].map(control => control.element);
    this.parts = [
      this.#head, this.#slider.element, h("div", { class: "toolbar" }, controls), this.#legend, this.#note,
      this.#map.element, this.#table.element, this.#measures, this.#gaps.element,
    ];
  }

  /** @param {API.Fragmentation} fragmentation */
  takeFragmentation(fragmentation) {
    this.#fragmentation = fragmentation;
    this.redraw();
  }

  /** @param {API.SpectrumHolding[]} holdings */
  take(holdings) {
    this.#occupancy = new Occupancy(holdings);
    for (const owner of this.#occupancy.owners) {
      if (!tones.has(owner)) tones.set(owner, `owner-${(tones.size - 1) % ownerColours}`);
    }
    this.#show();
  }

  #show() {
    const occupancy = this.#occupancy;
    if (!occupancy) return;
    const closures = closuresOf(maintenance.items).filter(({ links }) => !this.#link || links.includes(this.#link));
    const moments = momentsOf([...occupancy.blocks, ...closures], Date.now());
    const fibres = allFibres()
      .filter(({ id, a, b }) => this.#link ? id === this.#link : hasWords(this.#search.value, id, a, b));
    const isChart = this.#form.value === "chart";
    this.#slider.show(moments);
    patch(this.#head, this.#header());
    patch(this.#legend, this.#ownerButtons(occupancy), isChart && key());
    patch(this.#note, advice(fibres, occupancy));
    this.#order.element.hidden = !isChart || Boolean(this.#link);
    this.#zoom.element.hidden = !isChart;
    this.#map.element.hidden = !isChart || !fibres.length;
    this.#table.element.hidden = (isChart ? !this.#link : this.#form.value !== "table") || !fibres.length;
    this.#showFragmentation(fibres);
    if (!this.#table.element.hidden) this.#showTable(occupancy, fibres);
    if (this.#map.element.hidden) return;
    this.#map.show({
      rows: this.#link ? this.#timeRows(occupancy, moments, closures) : this.#fibreRows(occupancy, fibres, closures),
      heading: this.#link ? "Time" : `Fibre, ${this.#slider.isNow ? "now" : time(this.#slider.time)}`,
      band: { from: network.band.low_thz, to: network.band.high_thz }, zoom: Number(this.#zoom.value), load: fullness,
      tone: block => toneOf(block.owner), isFaint: block => !this.#isOwners(block),
    });
  }

  /** @param {API.Link[]} fibres */
  #showFragmentation(fibres) {
    const ids = new Set(fibres.map(fibre => fibre.id));
    this.#gaps.element.hidden = this.#form.value !== "fragmentation" || !fibres.length;
    this.#measures.hidden = !this.#fragmentation || !fibres.length;
    if (!this.#fragmentation) return;
    patch(this.#measures, fragmentationFigures(this.#fragmentation, this.#link));
    if (!this.#gaps.element.hidden) this.#gaps.show(this.#fragmentation.links.filter(link => ids.has(link.id)));
  }

  #header() {
    if (this.#link) {
      return header(`Spectrum of ${this.#link}`, "A row for now, and one for each time at which something changes.",
        linkButton("All fibres", this.#address("")), linkButton("Show on the map", url`/?link=${this.#link}`));
    }
    const whose = seesAll() ? "Who holds which frequencies" : "The frequencies that are yours";
    return header("Spectrum", `${whose} on each fibre. The marks on the slider are where something starts or ends.`);
  }

  /**
   * This page for another fibre, or for all, with the same time and owner.
   * @param {string} link
   */
  #address(link) {
    const at = this.#slider.isNow ? "" : new Date(this.#slider.time).toISOString();
    return withQuery("/spectrum", { link, at, owner: this.#owner });
  }

  /**
   * @param {Occupancy} occupancy
   * @param {API.Link[]} fibres
   * @param {Closures} closures
   * @returns {Row[]}
   */
  #fibreRows(occupancy, fibres, closures) {
    const at = this.#slider.time;
    const closed = new Set(heldAt(closures, at).flatMap(closure => closure.links));
    const isByLoad = this.#order.value === "load";
    return fibres.map(({ id, state }) => {
      const blocks = () => heldAt(occupancy.on(id), at);
      const rank = isByLoad ? Math.round(1e6 * covered(blocks().filter(block => this.#isOwners(block)))) : 0;
      const mark = markOf(state === "down", closed.has(id));
      return { label: linkTitle(id), blocks, mark, address: () => this.#address(id), rank };
    }).sort((a, b) => b.rank - a.rank || collator.compare(a.label, b.label));
  }

  /**
   * @param {Occupancy} occupancy
   * @param {number[]} moments
   * @param {Closures} closures
   * @returns {Row[]}
   */
  #timeRows(occupancy, moments, closures) {
    const isDown = network.links.get(this.#link)?.state === "down";
    const current = moments.findLastIndex(at => at <= this.#slider.time) + 1;
    return [Date.now(), ...moments].map((at, i) => ({
      label: i ? time(at) : "Now", blocks: () => heldAt(occupancy.blocks, at), isCurrent: i === current,
      mark: markOf(isDown && !i, heldAt(closures, at).length > 0),
    }));
  }

  /**
   * @param {Occupancy} occupancy
   * @param {API.Link[]} fibres
   */
  #showTable(occupancy, fibres) {
    const ids = new Set(fibres.map(fibre => fibre.id));
    this.#table.show(heldAt(occupancy.blocks, this.#slider.time)
      .filter(block => this.#isOwners(block) && block.links.some(link => ids.has(link))));
  }

  /** @param {Block} block */
  #isOwners(block) {
    return !this.#owner || block.owner === this.#owner;
  }

  /** @param {Occupancy} occupancy */
  #ownerButtons(occupancy) {
    const owners = [...new Set([...occupancy.owners, this.#owner])].filter(Boolean).sort(collator.compare);
    return h("div", { class: "owners", role: "group", "aria-label": "Show one owner alone" }, owners.map(owner =>
      h("button", {
        type: "button", class: "quiet", "aria-pressed": owner === this.#owner, title: "Show this owner alone",
        onclick: () => {
          remember({ owner: this.#owner = owner === this.#owner ? "" : owner });
          this.redraw();
        },
      }, h("i", { class: "swatch used", style: { "--tone": `var(--${toneOf(owner)})` } }), owner)));
  }
}

/**
 * @param {boolean} isDown
 * @param {boolean} isClosed
 * @returns {Row["mark"]}
 */
const markOf = (isDown, isClosed) => isDown ? "down" : isClosed ? "maintenance" : undefined;

function key() {
  return h("div", { class: "key" }, Object.entries(uses).filter(([look]) => look !== "foreign" || seesAll())
    .map(([look, use]) => h("span", {}, h("i", { class: `swatch ${look}` }), use)));
}

/**
 * @param {API.Link[]} fibres those that are shown
 * @param {Occupancy} occupancy
 */
function advice(fibres, occupancy) {
  if (!allFibres().length) return empty("No fibres", "Spectrum shows here once the network has fibres.");
  if (!fibres.length) return empty("Nothing matches", "Change the filter, or clear it.");
  return !occupancy.blocks.length && notice("idle", seesAll() ? "Nothing is held here. " : "You hold nothing here. ",
    may("POST /lightpaths") && h("a", { href: "/lightpaths/new" }, "Make a lightpath."));
}
