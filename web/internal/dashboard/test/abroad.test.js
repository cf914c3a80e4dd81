import assert from "node:assert/strict";
import { test } from "node:test";
import { survey } from "../static/islands/survey.js";
import { annex } from "../static/map/annex.js";
import { hullOf } from "../static/map/territory.js";

// Node 20 lacks what browsers have had since 2024.
Map.groupBy ??= (items, keyOf) =>
  items.reduce((groups, item) => groups.set(keyOf(item), [...groups.get(keyOf(item)) ?? [], item]), new Map());

const told = (name, nodes, links = []) => ({ name, nodes: nodes.map(name => ({ name, kind: "roadm" })), links });
const link = (id, a, b, far) => ({ id, a, b, b_network: far, kind: "fibre" });
const ring = names => names.map((a, i) => ({ a, b: names[(i + 1) % names.length] }));
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

test("a border is one link, whatever each side calls it", () => {
  const { links, twins } = survey({
    island: "west", networks: [
      told("east", ["E"], [link("one", "E", "M", "middle"), link("two", "E", "M", "middle")]),
      told("middle", ["M"], [link("two", "M", "E", "east"), link("1", "M", "E", "east"), link("in", "M", "W", "west")]),
    ],
  }, [], [{ id: "out", a: "W", b: "middle/M" }]);
  assert.deepEqual([...links.keys()], ["east/one", "east/two"]);
  assert.deepEqual(Object.fromEntries(twins), { "middle/two": "east/two", "middle/1": "east/one", "middle/in": "out" });
});

test("parallel links with one id are both kept", () => {
  const networks = [told("core", ["a", "b"], [link("a-b", "a", "b"), link("a-b", "a", "b")])];
  assert.equal(survey({ island: "west", networks }, [], []).links.size, 2);
});

test("the far end of a border is the node that its island tells of, and is there without that too", () => {
  const farEnds = [{ name: "M", island: "middle", latitude: 1 }, { name: "east/E", island: "east", kind: "roadm" }];
  const { nodes } = survey({ island: "west", networks: [{ ...told("middle", ["M"]), stale: true }] }, farEnds, []);
  assert.deepEqual([...nodes.values()].map(node => [node.name, node.label, node.latitude, node.isStale]),
    [["middle/M", "M", 1, true], ["east/E", "E", undefined, false]]);
});

test("a kind that a peer makes up is a router", () => {
  const networks = [{ name: "odd", nodes: [{ name: "x", kind: "__proto__" }], links: [] }];
  assert.equal(survey({ island: "west", networks }, [], []).nodes.get("odd/x").kind, "router");
});

test("a network without coordinates lies clear of the rest, with its border towards them", () => {
  const sites = new Map([["left", { x: 0, y: 0 }], ["right", { x: 10, y: 6 }]]);
  const [tied, loose] = [["a", "b", "c", "d"], ["p", "q", "r"]];
  annex(sites, [loose, tied, ["alone"]], [...ring(tied), ...ring(loose), { a: "c", b: "right" }], 2);
  assert.deepEqual(sites.get("right"), { x: 10, y: 6 });
  for (const [name, { x, y }] of [...sites].slice(2)) assert.ok(x < 0 || x > 10 || y < 0 || y > 6, name);
  for (const [one, a] of sites) for (const [other, b] of sites) assert.ok(one === other || distance(a, b) > 0.8);
  const reach = name => distance(sites.get(name), sites.get("right"));
  assert.ok(reach("c") < 4 && reach("c") < reach("a"));
});

test("networks are laid out though the controller has none of its own", () => {
  const sites = new Map();
  annex(sites, [["a", "b"], ["c"]], [{ a: "a", b: "b" }], 1);
  assert.ok(distance(sites.get("a"), sites.get("b")) > 0.5 && distance(sites.get("a"), sites.get("c")) > 0.5);
});

test("a hull has only the corners, clockwise on the screen", () => {
  const points = [[0, 0], [2, 2], [1, 1], [0, 2], [1, 0], [2, 0], [2, 0]].map(([x, y]) => ({ x, y }));
  assert.deepEqual(hullOf(points).map(({ x, y }) => [x, y]), [[0, 0], [2, 0], [2, 2], [0, 2]]);
  assert.equal(hullOf([points[5], points[6]]).length, 1);
});
