// Starts the dashboard: who is logged in, the event stream, the topology, and then the view that the address names.

import { Refusal } from "./core/api.js";
import { identify } from "./core/caller.js";
import { byID } from "./core/dom.js";
import { network } from "./core/network.js";
import { patiently } from "./core/refresh.js";
import { navigate, startRouter } from "./core/router.js";
import { followStream } from "./core/stream.js";
import { abroad } from "./islands/abroad.js";
import { announcePeers } from "./islands/alerts.js";
import { NoView, resolve } from "./routes.js";
import {
  announceIncidents, offerThemes, reportFailedRead, showCaller, showConnection, showNavigation,
} from "./shell.js";
import { button, cause, empty, linkButton } from "./ui/parts.js";

/** @param {unknown} error */
function explain(error) {
  const home = linkButton("Go to the map", "/");
  if (error instanceof NoView || error instanceof URIError) return empty("No such page", error.message, home);
  if (error instanceof Refusal && [403, 404].includes(error.status)) return empty("Nothing here", cause(error), home);
  return empty("This page could not be shown", cause(error),
    button("Try again", () => navigate(location.pathname + location.search)));
}

addEventListener("unhandledrejection", reportFailedRead);
offerThemes();
// What is read after the stream has opened can miss no change.
const isLive = new Promise(open => followStream((connection, why) => {
  showConnection(connection, why);
  if (connection === "live") open(undefined);
}));
await Promise.all([patiently(identify), isLive]);
showCaller();
await Promise.all([patiently(() => network.follow()), patiently(() => abroad.follow())]);
startRouter(byID("view"), path => {
  showNavigation();
  return resolve(path);
}, explain);
announceIncidents();
announcePeers();
