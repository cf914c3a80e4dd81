import { h } from "../core/dom.js";
import { km, percent, rate } from "../core/format.js";
import { kindOfForeignLink } from "../islands/describe.js";
import { kindOfLink, nodeKinds } from "../nodes/describe.js";
import { badge } from "../ui/parts.js";
import { isForeign } from "./scene.js";

/** @import { ForeignLink } from "../islands/survey.js" */
/** @import { Hit } from "./geometry.js" */

/**
 * Says what is under the pointer.
 * @param {Hit} hit
 */
export function tooltipOf({ mark, edge }) {
  if (mark) {
    const { node } = mark;
    const about = isForeign(node) ? [` of ${node.network} `, node.isStale && badge("stale")]
      : [" ", !node.connected && badge("disconnected")];
    return [h("strong", {}, node.name), h("p", {}, nodeKinds[node.kind], about)];
  }
  if (!edge) return [];
  if (edge.foreign || edge.look === "untold") return [h("strong", {}, edge.id), h("p", {}, aboutForeign(edge.foreign))];
  const { link, bundle, load, state } = edge;
  const about = link ? [kindOfLink(link), link.km > 0 && km(link.km), link.mbps && rate(link.mbps)]
    : !bundle ? ["Discovered link"]
        : "timeslots" in bundle ? ["TDM link"] : ["Packet link", rate(bundle.capacity_mbps)];
  return [
    h("strong", {}, bundle?.name || edge.id),
    h("p", {}, [...about, load !== undefined && `${percent(load)} used`].filter(Boolean).join(" · "), " ",
      state !== "up" && badge(state === "closed" ? "maintenance" : state)),
  ];
}

/** @param {ForeignLink | undefined} link */
function aboutForeign(link) {
  if (!link) return "No peer tells of this part of the way.";
  const about = [kindOfForeignLink(link), link.km && km(link.km), link.mbps && rate(link.mbps)];
  return [about.filter(Boolean).join(" · "), " ", link.isStale && badge("stale")];
}
