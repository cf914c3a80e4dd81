// Tells operators of what peers do wrong, whatever view is open.

import { onEvent } from "../core/stream.js";
import { toast } from "../ui/toast.js";
import { abroad } from "./abroad.js";
import { peerLink } from "./describe.js";

/** @import { Peer } from "#api" */

/** A peer that keeps at it must not bury the page in messages. */
const quietMS = 60_000;

export function announcePeers() {
  const known = new Map(abroad.peers.map(peer => [peer.name, peer]));
  /** @type {Map<string, number>} */
  const toldAt = new Map();
  onEvent(["peer"], undefined, ({ peer }) => {
    if (!peer) return;
    const news = badNews(known.get(peer.name), peer);
    known.set(peer.name, peer);
    if (!news || Date.now() - (toldAt.get(peer.name) ?? 0) < quietMS) return;
    toldAt.set(peer.name, Date.now());
    toast("warn", "The peer ", peerLink(peer.name), `: ${news}`);
  });
}

/**
 * @param {Peer | undefined} was
 * @param {Peer} peer
 */
function badNews(was, { state, reason, complaint, disputes = [] }) {
  if (state === "deleted") return undefined;
  if (complaint && complaint.at !== was?.complaint?.at) return complaint.text;
  return disputes.find(dispute => !was?.disputes?.includes(dispute)) ?? (was?.state === "up" ? reason : undefined);
}
