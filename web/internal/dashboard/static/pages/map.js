// The map, with a panel beside it.

import { h, oncePerFrame } from "../core/dom.js";
import { network } from "../core/network.js";
import { navigate } from "../core/router.js";
import { packetLinks, tdmLinks, vcgs, watchAll } from "../core/store.js";
import { Board } from "../map/board.js";
import { networkPanel } from "../panels/foreign.js";
import { linkPanel } from "../panels/link.js";
import { nodePanel } from "../panels/node.js";
import { overviewPanel } from "../panels/overview.js";

/** @import { Page, View } from "../core/router.js" */
/** @import { Focus } from "../map/board.js" */
/** @typedef {(change: Partial<Focus>) => void} Aim tells the map what the panel wants of it */
/** @typedef {(view: View, aim: Aim) => void | Promise<void>} Panel */

const board = new Board();

/**
 * @param {Panel} panel
 * @returns {Page}
 */
export function withMap(panel) {
  return async view => {
    const { root, query, signal } = view;
    const side = h("aside", { class: "panel" });
    /** @type {Focus} */
    const focus = { way: {} };
    // An address with a camera has said what to look at.
    let revealed = query.has("at") ? undefined : "";
    const show = () => {
      if (signal.aborted || !root.isConnected) return;
      const { nodes, failed, closed, lit = [] } = focus.way;
      const subject = JSON.stringify([focus.link, focus.network, nodes, failed, closed, lit.length > 0]);
      board.show(focus, revealed !== undefined && revealed !== subject);
      revealed = subject;
    };
    const showSoon = oncePerFrame(show);
    root.classList.add("with-map");
    root.append(side);
    root.addEventListener("shown", () => {
      root.prepend(board.element);
      board.restore(query);
      network.watch(signal, show);
    });
    signal.addEventListener("abort", () => board.leave());
    addEventListener("keydown", leaveOnEscape, { signal });
    watchAll([packetLinks, tdmLinks, vcgs], signal, showSoon);
    await panel({ ...view, root: side }, change => {
      const before = JSON.stringify(focus);
      if (JSON.stringify(Object.assign(focus, change)) !== before) showSoon();
    });
  };
}

/** By the parameter that names their subject. */
const panels = { node: nodePanel, link: linkPanel, network: networkPanel };

export const home = withMap((view, aim) =>
  (Object.entries(panels).find(([name]) => view.query.has(name))?.[1] ?? overviewPanel)(view, aim));

/** @param {KeyboardEvent} event */
function leaveOnEscape({ key, target }) {
  const isBusyElsewhere = target instanceof Element && target.closest("input, select, textarea, dialog");
  if (key === "Escape" && !isBusyElsewhere && !board.closeMenu()) navigate("/");
}
