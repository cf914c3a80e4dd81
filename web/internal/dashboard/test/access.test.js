import assert from "node:assert/strict";
import { test } from "node:test";
import { holdings } from "../static/access/holdings.js";
import { JournalReader } from "../static/access/journal-reader.js";
import { boundsOf } from "../static/access/periods.js";
import { rolesToGive } from "../static/access/powers.js";

test("a caller is offered the roles that it may grant, the usual one first, and within a lease two", () => {
  const grants = ["administrator", "operator", "member", "read-only"];
  assert.deepEqual(rolesToGive({ grants }), ["member", "read-only", "operator", "administrator"]);
  assert.deepEqual(rolesToGive({ grants: ["member"] }), ["member"]);
  assert.deepEqual(rolesToGive({ grants }, "ls-1"), ["member", "read-only"]);
});

test("a project's services leave out what is inside a lease", () => {
  const path = { project: "physics", state: "up" };
  const held = holdings([
    path, { ...path, state: "held", needs_approval: true }, { ...path, slice: "ls-1" }, { project: "broadcast" },
  ]);
  const { services, waiting } = held.get("physics");
  assert.deepEqual([services.length, waiting], [2, 1]);
});

test("in January, last month is December in the viewer's zone", () => {
  assert.deepEqual(boundsOf({ period: "last-month" }, new Date(2027, 0, 31)),
    { start: new Date(2026, 11, 1).toISOString(), end: new Date(2027, 0, 1).toISOString() });
});

test("times that were typed count only in the period between them", () => {
  const typed = { start: "2027-01-01T00:00:00Z", end: "2027-01-02T00:00:00Z" };
  const now = new Date("2027-01-05T12:00:00Z");
  assert.deepEqual(boundsOf({ ...typed, period: "between" }, now), typed);
  assert.deepEqual(boundsOf({ ...typed, period: "all" }, now), {});
  assert.deepEqual(boundsOf({ ...typed, period: "day" }, now), { start: "2027-01-04T12:00:00.000Z" });
});

/** A reader of a journal with pages of two entries, which reads two pages at once. */
function readerOf(journal, asked = []) {
  return new JournalReader(async cursor => {
    asked.push(cursor);
    const end = Number(cursor) + 2;
    return { items: journal.slice(end - 2, end), next: end < journal.length ? String(end) : null };
  }, 2);
}

test("a long journal is read a batch at a time, and shown newest first", async () => {
  const reader = readerOf([..."abcdefg"]);
  await reader.catchUp();
  await reader.catchUp();
  assert.deepEqual([reader.entries.join(""), reader.hasMore], ["dcba", true]);
  await reader.readMore();
  assert.deepEqual([reader.entries.join(""), reader.hasMore], ["gfedcba", false]);
});

test("catching up reads only the journal's last page again, with its changed and new entries", async () => {
  const [journal, asked] = [[..."abc"], []];
  const reader = readerOf(journal, asked);
  await reader.catchUp();
  journal.splice(2, 1, "C", "d");
  await reader.catchUp();
  assert.deepEqual([reader.entries.join(""), asked], ["dCba", ["", "2", "2"]]);
});

test("two readings of the journal at once give no entry twice", async () => {
  const reader = readerOf([..."abc"]);
  await Promise.all([reader.catchUp(), reader.readMore()]);
  assert.equal(reader.entries.join(""), "cba");
});
