// Every view's path, and the navigation that leads to it.

import { may } from "./core/caller.js";

/** @import { Page } from "./core/router.js" */
/** @import { Panel } from "./pages/map.js" */
/** @typedef {() => Promise<Page>} Loader */
/**
 * An entry of the navigation, and the views that belong to it. It leads to the first.
 * @typedef {object} Entry
 * @property {string} label
 * @property {string} needs the action without which it is not offered
 * @property {Record<string, Loader>} views by path, in which `*` stands for an id
 */

/**
 * A view that is a panel beside the map.
 * @param {() => Promise<Panel>} load
 * @returns {Loader}
 */
const onMap = load => async () => {
  const [{ withMap }, panel] = await Promise.all([import("./pages/map.js"), load()]);
  return withMap(panel);
};

const services = async () => (await import("./pages/services.js")).serviceList;
const service = onMap(async () => (await import("./panels/service.js")).servicePanel);
const request = onMap(async () => (await import("./panels/request.js")).requestPanel);

/**
 * The list of one kind of service, its form, and a view of each.
 * @param {string} path
 */
const serviceViews = path => ({ [path]: services, [`${path}/new`]: request, [`${path}/*`]: service });

/** @type {Record<string, Entry[]>} */
export const groups = {
  Network: [
    { label: "Map", needs: "GET /topology", views: { "/": async () => (await import("./pages/map.js")).home } },
    {
      label: "Spectrum", needs: "GET /spectrum",
      views: { "/spectrum": async () => (await import("./pages/spectrum.js")).spectrum },
    },
    {
      label: "Calendar", needs: "GET /lightpaths",
      views: { "/calendar": async () => (await import("./pages/calendar.js")).calendar },
    },
    {
      label: "Traffic", needs: "GET /traffic",
      views: { "/traffic": async () => (await import("./pages/traffic.js")).traffic },
    },
    {
      label: "Inventory", needs: "GET /nodes/{name}/table", views: {
        "/nodes": async () => (await import("./pages/inventory.js")).nodeList,
        "/links": async () => (await import("./pages/inventory.js")).linkList,
        "/hosts": async () => (await import("./pages/inventory.js")).hostList,
        "/modes": async () => (await import("./pages/inventory.js")).modeList,
        "/nodes/*": async () => (await import("./pages/node.js")).nodePage,
      },
    },
  ],
  Services: [
    { label: "Lightpaths", needs: "GET /lightpaths", views: serviceViews("/lightpaths") },
    {
      label: "Packet links", needs: "GET /packet-links",
      views: { ...serviceViews("/packet-links"), ...serviceViews("/vcgs"), ...serviceViews("/tdm-links") },
    },
    {
      label: "Traffic classes", needs: "GET /traffic-classes",
      views: { "/traffic-classes": async () => (await import("./pages/classes.js")).classList },
    },
    { label: "Leases", needs: "GET /leases", views: serviceViews("/leases") },
    { label: "Slices", needs: "GET /slices", views: serviceViews("/slices") },
    {
      label: "Flowspace", needs: "GET /flowspace", views: {
        "/flowspace": async () => (await import("./pages/flowspace.js")).ruleList,
        "/sliced-switches": async () => (await import("./pages/flowspace.js")).switchList,
      },
    },
    {
      label: "Virtual networks", needs: "GET /virtual-networks", views: {
        ...serviceViews("/virtual-networks"),
        "/virtual-rules": async () => (await import("./pages/merging.js")).ruleMap,
        "/virtualized-switches": async () => (await import("./pages/merging.js")).savings,
      },
    },
  ],
  Operations: [
    {
      label: "Incidents", needs: "GET /incidents", views: {
        "/incidents": async () => (await import("./pages/incidents.js")).incidentList,
        "/incidents/*": async () => (await import("./pages/incident.js")).incidentPage,
      },
    },
    { label: "Maintenance", needs: "GET /maintenance", views: serviceViews("/maintenance") },
    {
      label: "What-if", needs: "POST /what-if", views: {
        "/what-if": onMap(async () => (await import("./panels/what-if.js")).whatIfPanel),
        "/weak-spots": async () => (await import("./pages/weak-spots.js")).weakSpots,
      },
    },
    {
      label: "Trace", needs: "GET /trace",
      views: { "/trace": onMap(async () => (await import("./panels/trace.js")).tracePanel) },
    },
    {
      label: "Audit", needs: "GET /audit", views: { "/audit": async () => (await import("./pages/audit.js")).audit },
    },
    {
      label: "Peers", needs: "GET /peers", views: {
        "/peers": async () => (await import("./pages/peers.js")).peerList,
        "/peers/*": async () => (await import("./pages/peer.js")).peerPage,
      },
    },
    { label: "UNI", needs: "GET /uni", views: { "/uni": async () => (await import("./pages/uni.js")).uni } },
  ],
  Access: [
    {
      label: "Projects", needs: "GET /projects", views: {
        "/projects": async () => (await import("./pages/projects.js")).projectList,
        "/usage": async () => (await import("./pages/usage.js")).usage,
        "/journal": async () => (await import("./pages/journal.js")).journal,
        "/webhooks": async () => (await import("./pages/webhooks.js")).webhookList,
      },
    },
    {
      label: "Tokens", needs: "GET /tokens",
      views: { "/tokens": async () => (await import("./pages/tokens.js")).tokenList },
    },
    {
      label: "API reference", needs: "GET /openapi.json",
      views: { "/reference": async () => (await import("./pages/reference.js")).reference },
    },
  ],
};

/** There is no such view, or none for this caller. */
export class NoView extends Error {}

/**
 * The entry that a path belongs to, and its view.
 * @param {string} path
 */
export function routeOf(path) {
  const [, list, id = "", ...rest] = path.replace(/(.)\/$/, "$1").split("/");
  for (const pattern of rest.length ? [] : id ? [`/${list}/${id}`, `/${list}/*`] : [`/${list}`]) {
    const entry = Object.values(groups).flat().find(entry => pattern in entry.views);
    if (entry) return { entry, page: entry.views[pattern], id: decodeURIComponent(id) };
  }
}

/** @param {string} path */
export function resolve(path) {
  const route = routeOf(path);
  if (!route) throw new NoView("There is no page at this address.");
  if (!may(route.entry.needs)) throw new NoView("Your token does not reach this page.");
  return route;
}
