// One incident: its cause, what became of each service, and its timeline.

import { get, url } from "../core/api.js";
import { seesAll } from "../core/caller.js";
import { fill, h, patch } from "../core/dom.js";
import { count, duration, kindName, number, sentence, time, timeOfDay, words } from "../core/format.js";
import { linkLink, nodeLink, serviceLink } from "../core/links.js";
import { network } from "../core/network.js";
import { refresh } from "../core/refresh.js";
import { causeLink, describeCause, placeOf } from "../incidents/cause.js";
import { incidentBadge } from "../incidents/state.js";
import { Timeline } from "../incidents/timeline.js";
import { badge, empty, figures, header, items, joined, linkButton, notice, section } from "../ui/parts.js";
import { Table } from "../ui/table.js";

/** @import { Incident, IncidentFailure, IncidentService, IncidentTraffic } from "#api" */
/** @import { View } from "../core/router.js" */
/** @import { Column } from "../ui/table.js" */

/** Only a change of state has an event, while the timeline and the outages grow all along. */
const pollMS = 1000;

/** @type {Column<IncidentService>} */
const projectColumn = { label: "Project", value: service => service.project };

/** @type {Column<IncidentService>[]} */
const serviceColumns = [
  {
    label: "Service", look: "prose", value: ({ id, name }) => name ? `${id} ${name}` : id,
    cell: service => [serviceLink(service.id), service.name && ` ${service.name}`, notesOn(service)],
  },
  projectColumn,
  { label: "Outcome", value: service => words(service.outcome), cell: service => badge(service.outcome) },
  {
    label: "Outage", look: "number", value: service => service.outage_ms,
    cell: service => service.outage_ms ? duration(service.outage_ms) : "none",
  },
];

/** @param {View} view */
export async function incidentPage({ root, id, signal }) {
  const [head, reports] = [h("section", {}), h("div", { class: "stack" })];
  const timeline = new Timeline();
  const services = new Table({
    name: "services", columns: serviceColumns.filter(column => column !== projectColumn || seesAll()),
    empty: () => empty("No service was affected", "No circuit, lease or slice depended on it."),
  });
  root.classList.add("incident");
  fill(root, head, h("div", { class: "columns" },
    h("div", { class: "stack" }, reports, section("Services", services.element)),
    section("Timeline", timeline.element)));

  let isClosed = false;
  await refresh(signal, { on: ["incident"], everyMS: pollMS }, async () => {
    if (isClosed) return;
    /** @type {Incident} */
    const incident = await get(url`/incidents/${id}`, signal);
    isClosed = incident.state === "closed";
    patch(head, headline(incident));
    patch(reports, section("Cause", items(incident.failures, describeFailure, 8)),
      incident.traffic?.length ? section("Packet traffic", items(incident.traffic, describeTraffic, 20)) : undefined);
    services.show((incident.services ?? []).toSorted((a, b) =>
      Number(b.outcome === "down") - Number(a.outcome === "down") || b.outage_ms - a.outage_ms));
    timeline.show(incident);
  });
}

/** @param {Incident} incident */
function headline(incident) {
  const { id, state, cause, affected, down, flaps, scope, merged_into: whole, longest_outage_ms: longest } = incident;
  const place = placeOf(incident);
  return [
    header(`${id}: ${describeCause(cause)}`, [incidentBadge(state), " · ", sentence(incident.summary)],
      place && linkButton("Show on the map", place), linkButton("All incidents", "/incidents", "quiet")),
    figures([
      { label: "Services affected", value: number(affected) },
      { label: "Down now", value: number(down), tone: down ? "bad" : undefined },
      { label: "Longest outage", value: longest ? duration(longest) : "none" },
      ...flaps ? [{ label: "Flaps", value: number(flaps), tone: /** @type {const} */ ("warn") }] : [],
      ...moment("Opened", incident.opened_at), ...moment("Recovered", incident.recovered_at),
      ...moment("Closed", incident.closed_at),
    ]),
    whole && notice("idle", "This turned out to be a part of ", serviceLink(whole), ", which has the whole story."),
    scope && h("p", { class: "muted" }, `All this counts only the services of ${scope.slice ?? scope.project}.`),
  ];
}

/**
 * @param {string} label
 * @param {string | undefined} when
 */
function moment(label, when) {
  return when ? [{ label: `${label} ${time(when).replace(/,? [\d:]+$/, "")}`, value: timeOfDay(when) }] : [];
}

/**
 * @param {IncidentFailure} failure
 * @returns {[Node, Node | string | undefined, Node]}
 */
function describeFailure(failure) {
  const { failed_at: failed, cleared_at: cleared, maintenance } = failure;
  return [causeLink(failure), cleared ? badge("cleared", "good") : badge("still failed", "bad"), h("span", {},
    failure.count > 1 ? `Failed ${count(failure.count, "time")}, last at ` : "Failed at ", timeOfDay(failed),
    maintenance && [", while closed by ", serviceLink(maintenance)],
    cleared && `, and was back after ${duration(Date.parse(cleared) - Date.parse(failed))}`, ".")];
}

/**
 * @param {IncidentTraffic} traffic
 * @returns {[Node, Node | string | undefined, Node]}
 */
function describeTraffic({ a, b, over, classes = [], outcome }) {
  return [h("span", {}, nodeLink(a), " to ", nodeLink(b)), badge(outcome), h("span", {},
    "Went over ", network.links.has(over) ? linkLink(over) : serviceLink(over),
    classes.length > 0 && `, with ${classes.join(", ")}`, ".")];
}

/** @param {IncidentService} service */
function notesOn({ kind, part_of: bundle, slice, class: trafficClass, reason }) {
  const notes = [
    kind !== "lightpath" && kindName(kind), bundle && ["member of ", serviceLink(bundle)],
    slice && ["in ", serviceLink(slice)], trafficClass && `class ${trafficClass}`, reason,
  ].filter(Boolean);
  return notes.length > 0 && h("small", { class: "note" }, joined(notes, " · "));
}
