// The list of one kind of service.

import { list } from "../core/api.js";
import { may } from "../core/caller.js";
import { h, oncePerFrame } from "../core/dom.js";
import { navigate } from "../core/router.js";
import { isFinished } from "../core/store.js";
import { onEvent } from "../core/stream.js";
import { packetLink, tdmLink, vcg } from "../services/bundles.js";
import { lackOfEnds } from "../services/ends.js";
import { kindAt } from "../services/kinds.js";
import { empty, header, linkButton, switches, tabs } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { virtualTabs } from "../virtual/load.js";

/** @import { View } from "../core/router.js" */
/** @import { Service } from "../services/kinds.js" */

/** @type {[string, string][]} */
const bundleTabs = [packetLink, vcg, tdmLink].map(({ title, collection }) => [title, collection.path]);
/** Finished services pile up for years. */
const mostFinished = 10_000;

/** @param {View} view */
export async function serviceList({ root, query, signal }) {
  const { noun, title, about, collection, columns, request } = kindAt(location.pathname);
  const { path, type } = collection;
  const isPast = query.has("past") && type !== "vcg";
  const create = () => may(`POST ${path}`) && linkButton(`New ${noun}`, `${path}/new`, "primary");
  const table = new Table({
    name: `${noun}s`,
    columns: isPast ? [...columns, { label: "Reason", value: service => service.reason }] : columns,
    tools: type !== "vcg" && switches("Which", [
      { label: "Live", isOn: !isPast, press: () => navigate(path) },
      { label: "Ended and failed", isOn: isPast, press: () => navigate(`${path}?past`) },
    ]),
    empty: () => isPast ? empty(`No ${noun} has ended`, "Those that end or fail are kept here.")
      : lackOfEnds({ noun, request }) || empty(`No ${noun}s yet`, "Each shows here once it is asked for.", create()),
  });
  const siblings = [bundleTabs, virtualTabs()].filter(views => views.some(([, href]) => href === path));
  root.append(header(title, about, create()), ...siblings.map(tabs), table.element);
  if (!isPast) {
    const showLive = () => table.show(collection.items.toReversed());
    onEvent(["link"], signal, oncePerFrame(showLive)); // A cut degrades a lease, which has no event for that.
    return collection.watch(signal, showLive);
  }
  /** @type {Service[]} */
  const read = await list(`${path}?state=ended,failed`, signal, mostFinished);
  const finished = new Map(read.map(service => [service.id, service]));
  const show = oncePerFrame(() => table.show([...finished.values()].reverse()));
  onEvent([type], signal, event => {
    const service = /** @type {Service} */ (event[type]);
    if (!isFinished(service)) return;
    finished.set(service.id, service);
    show();
  });
  onEvent(["resync"], signal, () => navigate(location.pathname + location.search));
  show();
  if (read.length >= mostFinished) root.append(h("p", { class: "muted" }, "Only the oldest are shown."));
}
