// What can be done with a node or a link: in its panel, and in the menu of a right click.

import { url } from "../core/api.js";
import { may } from "../core/caller.js";
import { takesLight } from "../islands/describe.js";
import { opticalKinds, switchKinds } from "../nodes/describe.js";
import { faultButton, hasTestbed, openGenerator } from "../testbed/controls.js";
import { button, linkButton } from "../ui/parts.js";

/** @import * as API from "#api" */
/** @import { ForeignNode } from "../islands/survey.js" */

/** @param {string} place as a parameter */
const foresight = place => [
  may("POST /what-if") && linkButton("What if it fails?", `/what-if?${place}`),
  may("POST /maintenance") && linkButton("Plan maintenance", `/maintenance/new?${place}`),
];

/** @param {API.Link} link */
export function linkActions(link) {
  return [
    faultButton(link),
    ...foresight(url`links=${link.id}`),
    link.kind === "fibre" && may("GET /spectrum") && linkButton("Spectrum", url`/spectrum?link=${link.id}`),
    link.kind === "ethernet" && !link.control && hasTestbed()
    && button("Turn traffic up", () => openGenerator({ from: link.a, to: link.b })),
  ];
}

/** @param {API.Node} node */
export function nodeActions({ name, kind }) {
  const isSwitch = switchKinds.includes(kind);
  return [
    may("GET /nodes/{name}/table") && linkButton("Ports and tables", url`/nodes/${name}`),
    opticalKinds.includes(kind) && may("POST /lightpaths")
    && linkButton("Lightpath from here", url`/lightpaths/new?from=${name}`),
    isSwitch && may("POST /packet-links") && linkButton("Packet link from here", url`/packet-links/new?from=${name}`),
    ...foresight(url`nodes=${name}`),
    isSwitch && hasTestbed() && button("Turn traffic up", () => openGenerator({ from: name })),
  ];
}

/** @param {ForeignNode} node */
export function foreignActions(node) {
  const isEnd = takesLight(node) && may("POST /lightpaths");
  return isEnd ? [linkButton("Lightpath from here", url`/lightpaths/new?from=${node.name}`)] : undefined;
}
