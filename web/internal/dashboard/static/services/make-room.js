// From a lightpath that is refused: the moves that would make room for it, and the button that has them made.

import { send, withQuery } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, number, thz } from "../core/format.js";
import { addressOf, serviceLink } from "../core/links.js";
import { navigate } from "../core/router.js";
import { dialog } from "../ui/dialog.js";
import { Form } from "../ui/form.js";
import { badge, button, cause, facts, items, notice } from "../ui/parts.js";
import { routeLine } from "./describe.js";

/** @import * as API from "#api" */
/** @import { Body, Refusal } from "../core/api.js" */

const path = "/defragmentation";

/**
 * @param {Refusal} refusal
 * @param {() => Body} read the request as it stands, which may have been edited since
 */
export function makeRoomButton({ mayDefragment }, read) {
  return mayDefragment
    && h("div", { class: "remedy" }, button("Make room by moving others…", () => propose(read())));
}

/** @param {Body} request */
function propose(request) {
  dialog("Make room", (close, signal) => {
    const place = h("div", { "aria-live": "polite" }, h("p", { class: "muted" }, "Looking for moves…"));
    send({ method: "POST", path: withQuery(path, { dry_run: true }), body: request, isQuestion: true }, signal).then(
      proposal => fill(place, confirmation(request, /** @type {API.Defragmentation} */ (proposal), close, signal)),
      error => signal.aborted || fill(place, notice("bad", cause(error))));
    return place;
  });
}

/**
 * Only the lightpaths that are shown may move, whatever has happened since, and none retunes if none was to. They
 * are planned anew, so the dialog stays if they have gone elsewhere.
 * @param {Body} request
 * @param {API.Defragmentation} proposal
 * @param {() => void} close
 * @param {AbortSignal} signal
 */
function confirmation(request, { moves, lightpath }, close, signal) {
  if (!moves.length) return notice("good", "It fits now, and nothing has to move. Close this, and confirm it.");
  const keeps = moves.every(move => !move.retunes && !move.old.relays?.length); // Relays may have several to keep.
  const limits = { only: moves.map(move => move.lightpath).join(), max_moves: moves.length, keep_frequencies: keeps };
  const place = h("div");
  fill(place, new Form({
    method: "POST", path: withQuery(path, limits),
    submit: `Move ${count(moves.length, "lightpath")} and create it`, cancel: close,
    fields: { element: facts({ "It then gets": wayLine(lightpath) }), read: () => request, write() {} },
    intro: [
      h("p", {}, "Each new way is set up first. A lightpath is dark while its ends switch, or its lasers retune."),
      items(moves, describeMove, moves.length),
    ],
    done(/** @type {API.Defragmentation} */ done) {
      const showIt = () => {
        close();
        navigate(addressOf(done.lightpath.id) ?? "/lightpaths");
      };
      if (JSON.stringify(done.moves) === JSON.stringify(moves)) return showIt();
      fill(place, notice("warn", `It was created after ${count(done.moves.length, "move")}, not just as proposed.`),
        items(done.moves, describeMove, done.moves.length), button("Show it", showIt));
    },
  }, signal).element);
  return place;
}

/** @param {Pick<API.Placement, "route" | "frequency_thz">} way */
const wayLine = way => [routeLine(way.route), ` at ${thz(way.frequency_thz)}`];

/**
 * @param {API.Move} move
 * @returns {ReturnType<Parameters<typeof items>[1]>}
 */
function describeMove(move) {
  const portsChange = move.old.from_port !== move.new.from_port || move.old.to_port !== move.new.to_port;
  const placement = (/** @type {API.Placement} */ p) => [
    wayLine(p), portsChange && `, ports ${p.from_port} and ${p.to_port}`,
    p.margin_db !== undefined && `, margin ${number(p.margin_db, 1)} dB`,
  ];
  return [
    [serviceLink(move.lightpath, move.name), move.project && ` of ${move.project}`],
    move.retunes ? badge("retunes", "warn") : badge("same frequency", "good"),
    ["From ", placement(move.old), h("br"), "to ", placement(move.new)],
  ];
}
