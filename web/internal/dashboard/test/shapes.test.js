import assert from "node:assert/strict";
import { test } from "node:test";
import { signOf } from "../static/map/shapes.js";

test("a link has a sign whether it is down or closed in fact or on paper, and a failure goes first", () => {
  const signs = [["up"], ["up", "lit"], ["down"], ["up", "failed"], ["closed"], ["up", "closed"], ["closed", "failed"]]
    .map(([state, role]) => signOf({ state, role }));
  assert.deepEqual(signs, [undefined, undefined, "cross", "cross", "bar", "bar", "cross"]);
});
