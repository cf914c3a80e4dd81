import assert from "node:assert/strict";
import { test } from "node:test";
import { describeOffer } from "../static/ui/offers.js";

const asked = { from: "a", to: "b", frequency_thz: 193.1, start: "2030-01-05T09:00:00+01:00" };

test("an offer is told by what differs", () => {
  assert.equal(describeOffer(asked, { ...asked, frequency_thz: 193.15 }), "on 193.15 THz");
  assert.equal(describeOffer(asked, { ...asked, frequency_thz: undefined }), "any frequency");
});

test("a default that is spelt out is no difference", () => {
  assert.equal(describeOffer(asked, { ...asked, order: "km", width_ghz: 50, start: undefined }), "start now");
});

test("the same time in another zone is no difference", () => {
  assert.equal(describeOffer(asked, { ...asked, start: "2030-01-05T08:00:00Z", width_ghz: 25 }), "25 GHz wide");
});

test("a lower rate is told without the order that any rate has", () => {
  const fast = { from: "a", to: "b", rate_gbps: 400 };
  assert.equal(describeOffer(fast, { ...fast, rate_gbps: 200, order: "spectrum" }), "at 200 Gbit/s");
  assert.equal(describeOffer({ ...fast, width_ghz: 50 }, fast), "any width");
});

test("a change to one link of a lease says which", () => {
  const links = channels => [{ from: "a", to: "b", channels: 2 }, { from: "b", to: "c", channels }];
  assert.equal(describeOffer({ links: links(9) }, { links: links(1) }), "1 channel on no. 2");
});
