import { caller } from "../core/caller.js";
import { h } from "../core/dom.js";
import { duration, ghz, km, number as figure, thz } from "../core/format.js";
import { network } from "../core/network.js";
import { leases, lightpaths, slices } from "../core/store.js";
import { abroad } from "../islands/abroad.js";
import { foreignEnds, stretchItems, takesLight } from "../islands/describe.js";
import { opticalKinds } from "../nodes/describe.js";
import { choice, fields, folded, names, number, time } from "../ui/fields.js";
import { badge, facts, figures, section } from "../ui/parts.js";
import { endColumns, firstColumns, periodColumns, projectColumn } from "./columns.js";
import { bookingFacts, itinerary, lengthOf, recoveryOf, routeLine, titleOf } from "./describe.js";
import { makeRoomButton } from "./make-room.js";
import { betweenNodes, withEnd } from "./ends.js";
import {
  avoidField, channelFields, endFields, holdField, latencyField, nameField, periodFields, recoveryField, urgencyFields,
} from "./fields.js";
import { marginCell, signalFacts, signalLine, standbySignal, stretchesBetweenRelays } from "./quality.js";
import { bundleOf, bundleWay, circuitWay, merged } from "./way.js";

/** @import * as API from "#api" */
/** @import { Kind } from "./kinds.js" */

const frequencyField = () => number("frequency_thz", "Frequency (THz)", { placeholder: "lowest free" });

async function requestFields() {
  await Promise.all([leases.load(), slices.load()]);
  const tenures = [...leases.items, ...slices.items].map(tenure => [tenure.id, titleOf(tenure)]);
  const islands = abroad.atlas.networks.filter(each => each.kind === "island").map(each => each.name);
  return fields(
    endFields(opticalKinds, foreignEnds()), nameField(), recoveryField(), channelFields(), frequencyField(),
    tenures.length > 0 && !caller.slice
    && choice("slice", "Within", { "": "The open network", ...Object.fromEntries(tenures) }, { wide: true }),
    folded("Book it for later", periodFields(), holdField()),
    folded("Route and priority",
      names("via", "Pass", [...network.nodeNames(), ...network.links.keys()], { placeholder: "node or link" }),
      avoidField([...islands, ...foreignEnds()]), latencyField(),
      choice("order", "Shortest by", { "": "Length, or spectrum for a rate", km: "Length", hops: "Hops" }),
      urgencyFields()));
}

/** @param {API.Lightpath} lightpath */
function headline({ frequency_thz: frequency, route }) {
  return figures([
    { label: "THz", value: figure(frequency, 5) },
    { label: "latency", value: duration(route.latency_ms) },
    { label: "length", value: km(route.km) },
  ]);
}

/** @type {Kind<API.Lightpath>} */
export const lightpath = {
  noun: "lightpath", title: "Lightpaths", collection: lightpaths,
  about: "A lightpath is one channel of light between two nodes, in both directions.",
  columns: [
    ...firstColumns, ...endColumns,
    { label: "THz", value: path => path.frequency_thz, look: "number" },
    { label: "GHz", value: path => path.width_ghz, look: "number" },
    { label: "km", value: path => path.route.km, cell: path => figure(path.route.km), look: "number" },
    { label: "Gbit/s", value: path => path.rate_gbps, look: "number" },
    { label: "Mode", value: path => path.mode },
    { label: "GSNR", value: path => path.gsnr_db, cell: path => signalFacts(path).GSNR, look: "number" },
    { label: "Margin", value: path => path.margin_db, cell: marginCell, look: "number" },
    { label: "Recovery", value: path => path.recovery },
    projectColumn, ...periodColumns,
  ],
  request: {
    ...betweenNodes(opticalKinds), submit: "Confirm lightpath", fields: requestFields, foreignEnds,
    remedy: makeRoomButton,
    pick(body, { node, foreign }) {
      const end = node && opticalKinds.includes(node.kind) ? node : takesLight(foreign) && foreign;
      return end ? withEnd(body, end.name) : undefined;
    },
  },
  changeFields: path => path.islands
    ? fields(nameField(), time("end", "End", { hint: "Empty is never. Each island must agree." }))
    : fields(nameField(), recoveryField(), channelFields(), frequencyField(), periodFields(), urgencyFields()),
  summary: path => `${path.from} – ${path.to}`,

  preview: plan => [
    headline(plan),
    facts({
      Islands: plan.islands?.map(part => part.island).join(" › "),
      Route: routeLine(plan.route),
      Width: plan.rate_gbps && ghz(plan.width_ghz),
      Signal: signalLine(plan),
      Standby: plan.standby_route && [routeLine(plan.standby_route), ` (${lengthOf(plan.standby_route)})`],
      "Its signal": signalLine(standbySignal(plan)),
    }),
  ],

  describe: path => [
    headline(path),
    facts({
      Channel: `${ghz(path.width_ghz)} at ${thz(path.frequency_thz)}`,
      ...signalFacts(path),
      Ports: `${path.from_port} at ${path.from}, ${path.to_port} at ${path.to}`,
      "After a failure": recoveryOf(path),
      Passes: path.via?.join(", "),
      Avoids: path.avoid?.join(", "),
      "Away from": path.home_links?.join(", "),
      ...bookingFacts(path),
    }),
    path.islands && section("Islands", stretchItems(path.islands)),
    section("Route", itinerary(path.route, path.relays)),
    path.stretches && section("Between the relays", stretchesBetweenRelays(path)),
    path.standby_route && section("Standby",
      h("p", {}, badge(path.standby_state), ` ${lengthOf(path.standby_route)}`),
      facts(signalFacts(standbySignal(path))), itinerary(path.standby_route, path.standby_relays)),
  ],

  way(path) {
    const bundle = bundleOf(path.part_of);
    const above = bundle && bundleWay({ ...bundle, circuits: bundle.circuits.filter(({ id }) => id === path.id) });
    return merged([{ nodes: [path.from, path.to] }, circuitWay(path), above ?? {}]);
  },
};
