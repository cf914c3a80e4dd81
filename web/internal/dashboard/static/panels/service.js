// One service beside the map, on which its way is lit.

import { get, url } from "../core/api.js";
import { may } from "../core/caller.js";
import { h, patch } from "../core/dom.js";
import { sentence, time } from "../core/format.js";
import { network } from "../core/network.js";
import { refresh } from "../core/refresh.js";
import { isFinished, lightpaths, packetLinks, tdmLinks, vcgs, watchAll } from "../core/store.js";
import { onEvent } from "../core/stream.js";
import { packetShare } from "../flowspace/share.js";
import { actionsOf } from "../services/actions.js";
import { packetLink } from "../services/bundles.js";
import { serviceBadge, titleOf } from "../services/describe.js";
import { kindAt } from "../services/kinds.js";
import { hasTestbed, streamDials } from "../testbed/controls.js";
import { trafficChart } from "../traffic/chart.js";
import { notice, section } from "../ui/parts.js";
import { actions, aside, panelHead } from "./parts.js";

/** @import { View } from "../core/router.js" */
/** @import { Aim } from "../pages/map.js" */
/** @import { Service } from "../services/kinds.js" */

/** A packet link's load, whom maintenance affects, and a tenant's switches have no events. */
const pollMS = 2000;

/**
 * @param {View} view
 * @param {Aim} aim
 */
export async function servicePanel({ root, id, signal }, aim) {
  const kind = kindAt(location.pathname);
  const { path, type } = kind.collection;
  const [head, body] = [h("div", { class: "stack" }), h("div", { class: "stack" })];
  /** @type {Service} */
  let service = {};
  const show = () => {
    const isBroken = service.state === "down" || service.state === "failed";
    aim({ way: isFinished(service) ? {} : kind.way(service) });
    patch(head,
      panelHead([h("a", { href: path }, kind.title), ` › ${id}`], titleOf(service),
        [serviceBadge(service), " ", kind.summary(service)]),
      service.reason && notice(isBroken ? "bad" : "idle", sentence(service.reason)),
      actions(actionsOf(service)));
    patch(body, kind.describe(service), service.created_at && aside(`Asked for on ${time(service.created_at)}.`));
  };
  // What the stream says is shown at once, and an answer that it has overtaken is dropped.
  let heard = 0;
  onEvent([type], signal, event => {
    const news = /** @type {Service} */ (event[type]);
    if (news.id !== id || type === "maintenance") return;
    [service, heard] = [news, heard + 1];
    show();
  });
  await refresh(signal, { on: ["maintenance"], everyMS: pollMS }, async () => {
    const before = heard;
    /** @type {Service} */
    const answer = await get(path + url`/${id}`, signal);
    if (heard === before) service = answer;
    show();
  });
  root.append(head, ...path === packetLink.collection.path && !isFinished(service) ? traffic(id, signal) : [], body);
  network.watch(signal, show);
  const hasTenants = type === "lease" || type === "slice" || type === "virtual_network";
  watchAll([packetLinks, tdmLinks, vcgs, ...hasTenants ? [lightpaths] : []], signal, show);
  if (type === "slice" && !isFinished(service)) root.append(...await packetShare(id, signal));
}

/**
 * @param {string} id of a packet link
 * @param {AbortSignal} signal
 */
function traffic(id, signal) {
  return [
    ...may("GET /traffic") ? [trafficChart(id, signal)] : [],
    ...hasTestbed() ? [section("Streams in the testbed", streamDials(signal))] : [],
  ];
}
