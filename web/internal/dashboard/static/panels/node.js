// A node on the map. A click on a second one leads to the form for a service between the two.

import { url } from "../core/api.js";
import { may } from "../core/caller.js";
import { patch } from "../core/dom.js";
import { network } from "../core/network.js";
import { navigate } from "../core/router.js";
import { lightpaths, packetLinks, watchAll } from "../core/store.js";
import { abroad } from "../islands/abroad.js";
import { takesLight } from "../islands/describe.js";
import { nodeActions } from "../map/menus.js";
import { kindOfNode, opticalKinds, switchesPackets } from "../nodes/describe.js";
import { packetLink } from "../services/bundles.js";
import { lightpath } from "../services/lightpath.js";
import { badge, empty, facts, gauge, items, notice, section } from "../ui/parts.js";
import { describeForeignNode } from "./foreign.js";
import { actions, aside, linkItem, panelHead, serviceItems } from "./parts.js";

/** @import * as API from "#api" */
/** @import { Picked } from "../map/board.js" */
/** @import { Panel } from "../pages/map.js" */

/**
 * The kind of service that can join two nodes.
 * @param {...Picked} ends
 */
function kindBetween(...ends) {
  const isOptical = ends.every(({ node, foreign }) => node ? opticalKinds.includes(node.kind) : takesLight(foreign));
  const kind = isOptical ? lightpath : ends.every(({ node }) => node && switchesPackets(node)) ? packetLink : undefined;
  return kind && may(`POST ${kind.collection.path}`) ? kind : undefined;
}

/** @type {Panel} */
export function nodePanel({ root, query, signal }, aim) {
  const name = abroad.nodeKey(query.get("node") ?? "");
  const here = () => ({ node: network.nodes.get(name), foreign: abroad.node(name) });
  const nameOf = (/** @type {Picked} */ { node, foreign }) => (node ?? foreign)?.name;
  const kindTo = (/** @type {Picked} */ other) => nameOf(other) === name ? undefined : kindBetween(here(), other);
  aim({
    way: { nodes: [name] },
    offer: other => kindTo(other) && `Click for a ${kindTo(other)?.noun} from ${name}`,
    pick(other) {
      const path = kindTo(other)?.collection.path;
      if (path) navigate(path + url`/new?from=${name}&to=${nameOf(other)}`);
      return Boolean(path);
    },
  });
  const show = () => {
    const { node, foreign } = here();
    patch(root, node ? describe(node) : foreign ? describeForeignNode(foreign)
      : [panelHead("Node", name), empty("No such node", "Search for another.")]);
  };
  network.watch(signal, show);
  watchAll([lightpaths, packetLinks], signal, show);
}

/** @param {API.RelayStock | undefined} relays */
const stock = relays => relays && (relays.free === undefined ? relays.total : `${relays.free} of ${relays.total} free`);

/** @param {API.Node} node */
function describe(node) {
  const { name, kind, connected, core_nodes: cores } = node;
  const links = [...network.links.values()].filter(link => link.a === name || link.b === name);
  const ending = [...packetLinks.items, ...lightpaths.items].filter(({ from, to }) => from === name || to === name);
  const next = kindBetween({ node });
  return [
    panelHead(kindOfNode(node), name, badge(connected ? "connected" : "disconnected")),
    next && notice("busy", `Click a second node for a ${next.noun} from ${name}.`),
    actions(nodeActions(node)),
    (node.regenerators || node.converters)
    && facts({ Regenerators: stock(node.regenerators), Converters: stock(node.converters) }),
    cores && section("Core nodes", items(cores, core => [core.name, core.address])),
    section("Links", items(links, link => {
      const load = network.loadOf(link);
      return [linkItem(link), link.state === "up" && load !== undefined ? gauge(load) : badge(link.state)];
    }, 40)),
    kind !== "domain" && section("Services that end here", ending.length ? serviceItems(ending) : aside("None.")),
  ];
}
