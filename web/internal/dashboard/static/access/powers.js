// Which roles a caller may give a token.

/** @import { Caller, Role } from "#api" */

/** The project that always exists. Its read-only tokens see what an operator sees. */
export const administration = "admin";

/**
 * The usual one comes first.
 * @param {Caller} caller
 * @param {string} [slice] the lease or slice that the token is confined to
 * @returns {Role[]}
 */
export function rolesToGive({ grants }, slice) {
  /** @type {Role[]} */
  const usual = ["member", "read-only"];
  return slice ? usual : [...new Set([...usual, ...grants.toReversed()])].filter(role => grants.includes(role));
}
