// Leases and slices: the shares of the network that tenants hold.

import { url } from "../core/api.js";
import { may } from "../core/caller.js";
import { h } from "../core/dom.js";
import { count, ghz, number as figure, rate } from "../core/format.js";
import { linkLink, serviceLink } from "../core/links.js";
import { network } from "../core/network.js";
import { isFinished, leases, lightpaths, slices } from "../core/store.js";
import { describePackets, packetsField } from "../flowspace/settings.js";
import { opticalKinds } from "../nodes/describe.js";
import { fields, flag, folded, number, rows, text } from "../ui/fields.js";
import { facts, items, linkButton, section } from "../ui/parts.js";
import { firstColumns, periodColumns, projectColumn } from "./columns.js";
import { bookingFacts, lengthOf, routeLine, serviceBadge, titleOf } from "./describe.js";
import { withEnd } from "./ends.js";
import {
  avoidField, channelFields, controllerFields, endFields, holdField, latencyField, nameField, periodFields,
  projectField,
} from "./fields.js";
import { signalLine } from "./quality.js";
import { circuitWay, merged } from "./way.js";

/** @import * as API from "#api" */
/** @import { Body } from "../core/api.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Kind } from "./kinds.js" */
/** @typedef {API.Lease | API.Slice} Tenure */

/** @type {Column<Tenure>[]} */
const columns = [
  ...firstColumns, projectColumn,
  { label: "Links", value: tenure => tenure.links.length, look: "number" },
  { label: "Channels", value: tenure => tenure.channels, look: "number" },
  ...periodColumns,
];

/** @param {Tenure} tenure */
const summary = ({ channels, links }) =>
  links.length ? `${count(channels, "channel")} on ${count(links.length, "link")}` : "packets alone";

/** @param {Body} body */
const linksOf = body => /** @type {Body[]} */ (body.links ?? []);

/** @param {Tenure} tenure */
function tenureFacts(tenure) {
  const { controller, switches = [] } = tenure;
  const connected = switches.filter(each => each.connected).length;
  return facts({
    ...bookingFacts(tenure),
    Controller: switches.length ? `${controller}, with ${connected} of ${switches.length} switches` : controller,
  });
}

/** @param {Tenure} tenure */
function inside(tenure) {
  const lit = lightpaths.items.filter(path => path.slice === tenure.id);
  return !isFinished(tenure) && tenure.links.length > 0 && section("Lightpaths in it",
    lit.length
      ? items(lit, path => [serviceLink(path.id, titleOf(path)), serviceBadge(path), `${path.from} – ${path.to}`])
      : h("p", { class: "muted" }, "None yet: its channels are reserved, and dark."),
    may("POST /lightpaths") && tenure.state !== "held"
    && h("div", {}, linkButton("Light one", url`/lightpaths/new?slice=${tenure.id}`)));
}

const leaseLinks = () => rows("links", "Link", () => fields(
  endFields(opticalKinds),
  number("channels", "Channels", { required: true, min: 1, step: 1 }), channelFields(),
  flag("patched", "End at transceivers that are patched to packet switches"),
  folded("Route", avoidField(), latencyField(),
    text("disjoint", "Apart from the links of the group", { placeholder: "any name", wide: true }))));

/** @param {API.Lease} lease */
function leasedLinks({ links }) {
  return items(links, link => [
    `${link.from} – ${link.to}`, `${link.channels} × ${ghz(link.width_ghz)}${link.patched ? ", patched" : ""}`,
    [
      routeLine(link.route), ` (${lengthOf(link.route)})`, h("br"), `${link.frequencies_thz.join(", ")} THz`,
      link.rate_gbps && [h("br"), `${rate(1000 * link.rate_gbps)} each: ${signalLine(link)}`],
      link.domains && [h("br"), `Nothing is reserved inside ${link.domains.join(", ")}.`],
    ],
  ], Infinity);
}

/** @type {Kind<API.Lease>} */
export const lease = {
  noun: "lease", title: "Leases", collection: leases, columns, summary,
  about: "A lease is a small optical network for a time: channels between chosen nodes, with a token of its own.",
  request: {
    submit: "Book lease", hint: "Click two nodes on the map for each link, or type their names.",
    fields: async signal => fields(nameField(), await projectField(signal), leaseLinks(),
      periodFields(), folded("Hold and controller", holdField(), controllerFields())),
    values: query => ({ links: [{ from: query.get("from"), to: query.get("to"), channels: 1 }] }),
    pick(body, { node }) {
      if (!node || !opticalKinds.includes(node.kind)) return undefined;
      const whole = linksOf(body).filter(link => link.from && link.to);
      const open = linksOf(body).find(link => !link.from || !link.to) ?? { channels: whole.at(-1)?.channels ?? 1 };
      return { ...body, links: [...whole, withEnd(open, node.name)] };
    },
  },
  changeFields: () => fields(nameField(), leaseLinks(), periodFields(), controllerFields()),
  preview: leasedLinks,
  describe: lease => [tenureFacts(lease), section("Links", leasedLinks(lease)), inside(lease)],
  way: ({ links }) => merged(links.flatMap(link =>
    [circuitWay(link), { nodes: [link.route.nodes[0], link.route.nodes.at(-1) ?? ""] }])),
};

/** @param {API.Link} link */
const isShareable = link => (link.kind === "fibre" || link.kind === "tdm") && !network.isBorder(link);

function sliceLinks() {
  const shareable = [...network.links.values()].filter(isShareable);
  const { low_thz: low, high_thz: high } = network.band;
  return rows("links", "Link", () => fields(
    text("link", "Fibre or TDM line", { required: true, wide: true, suggestions: shareable.map(link => link.id) }),
    number("low_thz", "From (THz)", { placeholder: String(low) }),
    number("high_thz", "Up to (THz)", { placeholder: String(high) }),
    folded("Timeslots", number("first_timeslot", "First", { step: 1 }), number("timeslots", "How many", { step: 1 }))),
  { isOptional: true });
}

const guardField = () => number("guard_ghz", "Guard band (GHz)", { placeholder: "0", step: 6.25 });

/** @param {API.Slice} slice */
function slicedLinks({ links }) {
  if (!links.length) return undefined;
  return items(links, ({ link = "", low_thz: low, high_thz: high, first_timeslot: first = 0, timeslots = 0 }) => [
    linkLink(link),
    low && high ? `${figure(low, 5)} to ${figure(high, 5)} THz` : `timeslots ${first} to ${first + timeslots - 1}`,
  ], Infinity);
}

/** @type {Kind<API.Slice>} */
export const slice = {
  noun: "slice", title: "Slices", collection: slices, columns, summary,
  about: "A slice gives a project ranges of spectrum or timeslots on chosen links, packets by rules, or both.",
  request: {
    submit: "Make slice",
    hint: "Click links on the map, or add them. A slice for packets alone needs only a controller.",
    fields: async signal => fields(nameField(), await projectField(signal), sliceLinks(),
      controllerFields(), periodFields(),
      folded("Guard and hold", guardField(), holdField()), folded("On packet switches", packetsField())),
    isReady: body => linksOf(body).length > 0 || Boolean(body.controller),
    values: query => ({ links: query.getAll("links").map(link => ({ link })) }),
    pick(body, { link }) {
      if (!link || !isShareable(link)) return undefined;
      const others = linksOf(body).filter(row => row.link && row.link !== link.id);
      const isNew = !linksOf(body).some(row => row.link === link.id);
      return { ...body, links: isNew ? [...others, { ...linksOf(body).at(-1), link: link.id }] : others };
    },
  },
  changeFields: () => fields(nameField(), guardField(), sliceLinks(), periodFields(),
    controllerFields(), folded("On packet switches", packetsField())),
  preview: slicedLinks,
  describe: slice => [
    tenureFacts(slice),
    slice.links.length > 0 && section("Links", slicedLinks(slice)),
    slice.ports?.length ? section("Ports", items(slice.ports, ({ node, port }) => [node, `port ${port}`])) : undefined,
    inside(slice), describePackets(slice.packets),
  ],
  way: ({ links }) => ({ lit: links.map(({ link = "" }) => link) }),
};
