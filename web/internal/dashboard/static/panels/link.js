// A link on the map: its state, its load, what runs over it, and its menu.

import { patch } from "../core/dom.js";
import { duration, ghz, km, rate, time } from "../core/format.js";
import { nodeLink } from "../core/links.js";
import { network } from "../core/network.js";
import { watchAll } from "../core/store.js";
import { abroad } from "../islands/abroad.js";
import { linkActions } from "../map/menus.js";
import { kindOfLink } from "../nodes/describe.js";
import { allServices, kinds } from "../services/kinds.js";
import { badge, empty, facts, gauge, section } from "../ui/parts.js";
import { describeForeignLink } from "./foreign.js";
import { actions, aside, panelHead, serviceItems } from "./parts.js";

/** @import * as API from "#api" */
/** @import { Panel } from "../pages/map.js" */

const msPerKM = 0.0049;

/** @type {Panel} */
export function linkPanel({ root, query, signal }, aim) {
  const id = abroad.linkKey(query.get("link") ?? "");
  const show = () => {
    const [link, foreign] = [network.links.get(id), abroad.links.get(id)];
    patch(root, link ? describe(link) : foreign ? describeForeignLink(foreign)
      : [panelHead("Link", id), empty("No such link", "Search for another.")]);
  };
  aim({ link: id });
  network.watch(signal, show);
  watchAll(kinds.map(kind => kind.collection), signal, show);
}

/** @param {string} name */
const end = name => nodeLink(abroad.nodeKey(name));

/** @param {API.Link} link */
function describe(link) {
  const load = network.loadOf(link);
  const users = allServices().filter(({ kind, service }) => {
    const { lit, standby, closed } = kind.way(service);
    return closed?.length ? closed.includes(link.id) : lit?.includes(link.id) || standby?.includes(link.id);
  }).map(({ service }) => service);
  return [
    panelHead(kindOfLink(link), link.id, [badge(link.state), " ", link.closed && badge("maintenance")]),
    actions(linkActions(link)),
    facts({
      Between: [end(link.a), ` port ${link.a_port} and `, end(link.b), ` port ${link.b_port}`],
      Length: link.km > 0 && `${km(link.km)}, ${duration(link.km * msPerKM)}`,
      Rate: link.mbps && rate(link.mbps),
      Load: load !== undefined && gauge(load),
      Spectrum: link.kind === "fibre" && `${ghz(link.used_ghz)} in use`,
      Timeslots: link.timeslots && `${link.used_timeslots ?? 0} of ${link.timeslots} in use`,
      "Risk groups": link.risks?.join(", "),
      Flapping: link.damped_until && `plans keep away until ${time(link.damped_until)}`,
    }),
    link.control ? aside("It carries the traffic between two controllers, and no data.")
      : section("Services on it", users.length ? serviceItems(users, 100) : aside("None.")),
  ];
}
