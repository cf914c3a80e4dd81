// What would happen if some links, nodes or risk groups failed.

import { withQuery } from "../core/api.js";
import { may } from "../core/caller.js";
import { fill, h } from "../core/dom.js";
import { count, rate, sentence } from "../core/format.js";
import { nodeLink, serviceLink } from "../core/links.js";
import { remember } from "../core/router.js";
import { lengthOf, titleOf } from "../services/describe.js";
import { namesOf, placeFields, placesIn, togglePlace } from "../services/places.js";
import { signalLine } from "../services/quality.js";
import { circuitWay, merged } from "../services/way.js";
import { Form } from "../ui/form.js";
import { badge, figures, items, linkButton, notice, section, tabs } from "../ui/parts.js";
import { actions, aside, panelHead } from "./parts.js";

/** @import * as API from "#api" */
/** @import { Panel } from "../pages/map.js" */

export const whatIfTabs = () => tabs([["What if", "/what-if"], ["Weak spots", "/weak-spots"]]);

/** @type {Panel} */
export function whatIfPanel({ root, query, signal }, aim) {
  const result = h("div", { class: "stack", "aria-live": "polite" });
  /** @type {Form<API.Forecast>} */
  const form = new Form({
    method: "POST", path: "/what-if", submit: "Play it through", fields: placeFields(), values: placesIn(query),
    intro: aside("Click links and nodes on the map to fail them together. Nothing is changed."),
    isQuestion: true, isReady: body => namesOf(body).length > 0,
    changed(/** @type {API.Places} */ { links, nodes, risks }) {
      remember({ links, nodes, risks });
      aim({ way: { nodes, failed: links } });
      fill(result);
    },
    done(forecast) {
      const { nodes, failed_links: failed, services } = forecast;
      aim({ way: merged([{ nodes, failed }, ...services.map(circuitWay)]) });
      fill(result, describe(forecast));
    },
  }, signal);
  root.append(panelHead("", "What if it fails?"));
  if (may("GET /what-if/sweep")) root.append(whatIfTabs());
  root.append(form.element, result);
  aim({
    pick(picked) {
      form.write(togglePlace(form.read(), picked) ?? form.read());
      return true;
    },
  });
}

/** @param {API.Forecast} forecast */
function describe(forecast) {
  const { summary, services, bundles, leases, adjacencies, hosts, links, nodes, risks } = forecast;
  const downFirst = services.toSorted((a, b) => Number(b.outcome === "down") - Number(a.outcome === "down"));
  const named = (/** @type {{ id: string, name?: string }} */ thing) => serviceLink(thing.id, titleOf(thing));
  return [
    figures([
      { label: "interrupted", value: summary.hit },
      { label: "recover", value: summary.hit - summary.down, tone: summary.hit > summary.down ? "good" : undefined },
      { label: "stay down", value: summary.down, tone: summary.down ? "bad" : undefined },
    ]),
    ![services, bundles, leases, adjacencies, hosts].flat().length && notice("good", "Nothing would be hit."),
    services.length > 0 && section("Services", items(downFirst, service => [
      named(service), badge(service.outcome),
      service.reason ? sentence(service.reason)
        : service.route && [`New route: ${lengthOf(service.route)}`, signalLine(service)].filter(Boolean).join("; "),
    ], 50)),
    bundles.length > 0 && section("Packet links, VCGs and TDM links", items(bundles, bundle =>
      [named(bundle), badge(bundle.outcome), `${rate(bundle.left_mbps)} of ${rate(bundle.capacity_mbps)} left`])),
    leases.length > 0 && section("Leases and slices", items(leases, lease => [
      named(lease), badge(lease.outcome),
      lease.channels && `${lease.channels_lost ?? 0} of ${count(lease.channels, "channel")} lost`,
    ])),
    adjacencies.length > 0 && section("Between switches", items(adjacencies, ({ a, b, joined }) =>
      [[nodeLink(a), " – ", nodeLink(b)], joined ? badge("has another way", "good") : badge("no way left", "bad")])),
    hosts.length > 0 && section("Hosts cut off", items(hosts, host =>
      [host.name ?? host.mac, `reaches ${count(host.reaches, "other")}`])),
    may("POST /maintenance")
    && actions(linkButton("Plan this as maintenance", withQuery("/maintenance/new", { links, nodes, risks }))),
  ];
}
