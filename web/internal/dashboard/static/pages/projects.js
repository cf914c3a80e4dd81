// The projects that the caller sees, with their quotas and what they use of them.

import { holdings, nothing } from "../access/holdings.js";
import { administration } from "../access/powers.js";
import { changeProject, createProject, deleteProject } from "../access/project.js";
import { projectTabs } from "../access/tabs.js";
import { get, list } from "../core/api.js";
import { may, seesAll } from "../core/caller.js";
import { fill, h } from "../core/dom.js";
import { number } from "../core/format.js";
import { refresh } from "../core/refresh.js";
import { leases, lightpaths, slices, watchAll } from "../core/store.js";
import { badge, button, empty, gauge, header } from "../ui/parts.js";
import { Table } from "../ui/table.js";

/** @import { Project, Usage } from "#api" */
/** @import { Holding } from "../access/holdings.js" */
/** @import { View } from "../core/router.js" */
/** @import { Column } from "../ui/table.js" */
/** @typedef {Holding & { project: Project, channels: number, hours: number }} Row */

/** Projects have no events of their own, and channel-hours grow with time alone. */
const pollMS = 10_000;
const nearlyFull = 0.9;

/** @param {View} view */
export async function projectList({ root, signal }) {
  /** @type {Project[] | undefined} */
  let projects;
  /** @type {Map<string, Usage>} */
  let used = new Map();
  const table = new Table({
    name: "projects", columns: columns(), empty: () => empty("No projects", "Ask an administrator for one."),
  });
  const show = () => {
    if (!projects) return;
    const held = holdings([...lightpaths.items, ...leases.items, ...slices.items]);
    table.show(projects.map(project => {
      const { channels_now: channels = 0, channel_hours: had = 0, booked_channel_hours: booked = 0 }
        = used.get(project.name) ?? {};
      return { ...held.get(project.name) ?? nothing, project, channels, hours: had + booked };
    }));
  };
  fill(root,
    header("Projects", seesAll()
      ? "A project owns lightpaths, leases and slices, and sees nothing of any other. 50 GHz count as one channel."
      : "Your project's quota, and what it uses. 50 GHz count as one channel. An administrator can change the quota.",
    may("POST /projects") && button("New project", createProject, "primary")),
    projectTabs(), table.element);
  await watchAll([lightpaths, leases, slices], signal, show);
  await refresh(signal, { on: ["lightpath", "lease", "slice"], everyMS: pollMS }, async () => {
    /** @type {[Project[], { items: Usage[] }]} */
    const [all, usage] = await Promise.all([list("/projects", signal), get("/usage", signal)]);
    projects = all;
    used = new Map(usage.items.map(row => [row.project, row]));
    show();
  });
}

/** @returns {Column<Row>[]} */
function columns() {
  return [
    { label: "Project", value: row => row.project.name, cell: row => h("strong", {}, row.project.name) },
    { label: "Description", look: "prose", value: row => row.project.description },
    { label: "Services", look: "number", value: row => row.services.length, cell: row => number(row.services.length) },
    ...limited("Channels now", "Quota", row => row.channels, row => row.project.quota.channels),
    ...limited("Channel-hours", "Hours' quota", row => row.hours, row => row.project.quota.channel_hours),
    {
      label: "Requests/s", look: "number", value: row => row.project.quota.requests_per_s ?? undefined,
      cell: ({ project: { quota } }) => quota.requests_per_s ? number(quota.requests_per_s, 3) : unlimited(),
    },
    {
      label: "Approval", value: row => row.project.needs_approval ? "needed" : "not needed",
      cell: row => row.waiting
        ? badge(`${row.waiting} waiting`, "warn")
        : row.project.needs_approval ? "needed" : h("span", { class: "muted" }, "not needed"),
    },
    {
      label: "", cell: ({ project, services }) => h("div", { class: "actions" },
        may("DELETE /projects/{name}") && project.name !== administration
        && button("Delete", () => deleteProject(project.name, services), "danger"),
        may("PATCH /projects/{name}") && button("Change", () => changeProject(project))),
    },
  ];
}

const unlimited = () => h("span", { class: "muted" }, "no limit");

/**
 * A figure, and beside it the limit that it counts against.
 * @param {string} label
 * @param {string} limitLabel
 * @param {(row: Row) => number} used
 * @param {(row: Row) => number | null | undefined} limit
 * @returns {Column<Row>[]}
 */
function limited(label, limitLabel, used, limit) {
  return [{ label, look: "number", value: used, cell: row => number(used(row), used(row) < 100 ? 2 : 0) }, {
    label: limitLabel, value: row => limit(row) ?? undefined, cell: row => {
      const most = limit(row) ?? undefined;
      if (most === undefined) return unlimited();
      const share = most ? used(row) / most : 1;
      return h("span", { class: `quota ${share > 1 ? "bad" : share >= nearlyFull ? "warn" : "busy"}` },
        gauge(share), h("span", {}, `of ${number(most, 2)}`));
    },
  }];
}
