// The tokens that the caller sees.

import { administration } from "../access/powers.js";
import { createToken, revokeToken } from "../access/token.js";
import { list, url } from "../core/api.js";
import { caller, may, seesAll } from "../core/caller.js";
import { fill, h } from "../core/dom.js";
import { serviceLink } from "../core/links.js";
import { refresh } from "../core/refresh.js";
import { Choice } from "../ui/controls.js";
import { badge, button, empty, header, linkButton } from "../ui/parts.js";
import { Table, timeColumn } from "../ui/table.js";

/** @import { Token } from "#api" */
/** @import { View } from "../core/router.js" */
/** @import { Column } from "../ui/table.js" */

/** Tokens have no events of their own. */
const pollMS = 10_000;

/** @param {View} view */
export async function tokenList({ root, signal }) {
  /** @type {Token[]} */
  let tokens = [];
  const create = () => may("POST /tokens") && button("New token", createToken, "primary");
  const scope = new Choice("state", "Which tokens", { active: "Active", all: "All" }, () => show());
  const table = new Table({
    name: "tokens", columns: columns(() => tokens), tools: scope.element,
    empty: () => empty(scope.value === "all" ? "No tokens" : "No active tokens",
      "Give each person and each script a token of its own, so that it can be revoked alone.", create()),
  });
  /** @returns {void} */
  const show = () => table.show(tokens.filter(token => scope.value === "all" || token.state === "active"));
  fill(root, header("Tokens", [
    "A token acts for one project, in one role.",
    caller.role === "administrator" && [" The first, ", h("code", {}, "admin.token"), ", is a file and not listed."],
  ], create()), table.element);
  await refresh(signal, { on: ["lease", "slice"], everyMS: pollMS }, async () => {
    tokens = /** @type {Token[]} */ (await list("/tokens", signal)).reverse();
    show();
  });
}

/**
 * @param {() => Token[]} all
 * @returns {Column<Token>[]}
 */
function columns(all) {
  const expires = timeColumn("Expires", (/** @type {Token} */ token) => token.expires_at);
  const readsJournal = seesAll() || caller.project !== administration;
  return [
    {
      label: "Token", value: token => token.id,
      cell: ({ id }) => [id, id === caller.token_id && h("span", { class: "muted" }, " (in use here)")],
    },
    { label: "Name", value: token => token.name },
    { label: "State", value: token => token.state, cell: token => badge(token.state) },
    { label: "Project", value: token => token.project },
    { label: "Role", value: token => token.role },
    { label: "Only for", value: token => token.slice, cell: token => serviceLink(token.slice) },
    {
      ...expires,
      cell: token => expires.cell?.(token)
        || h("span", { class: "muted" }, token.slice ? `with ${token.slice}` : "never"),
    },
    timeColumn("Made", token => token.created_at),
    { label: "Made by", value: token => token.created_by },
    {
      label: "", cell: token => h("div", { class: "actions" },
        token.revocable && may("DELETE /tokens/{id}")
        && button("Revoke", () => revokeToken(token, all()), "danger"),
        readsJournal && linkButton("Journal", url`/journal?token_id=${token.id}&period=all`, "quiet")),
    },
  ];
}
