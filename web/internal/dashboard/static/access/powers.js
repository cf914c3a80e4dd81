// Which tokens a caller may make and revoke. `may` knows only routes; this spares the user a refusal within one.

/** @import { Caller, Role, Token } from "#api" */
/** @typedef {Pick<Caller, "project" | "role" | "slice" | "expires_at">} Bearer */

/** The project that always exists. Its read-only tokens see what an operator sees. */
export const administration = "admin";

/** @param {Bearer} bearer */
function strength({ project, role, slice }) {
  if (slice || role === "peer") return 0;
  return { member: 1, "read-only": project === administration ? 2 : 1, operator: 2, administrator: 3 }[role];
}

/** @param {Bearer} bearer */
const expiry = ({ expires_at }) => expires_at ? Date.parse(expires_at) : Infinity;

/**
 * @param {Caller} caller
 * @param {Bearer} token
 */
export function manages(caller, token) {
  if (caller.role === "administrator") return true;
  // Whoever could end a lease may end its token, however long that lasts.
  const outlives = !token.slice && expiry(token) > expiry(caller);
  return token.project === caller.project && strength(token) <= strength(caller) && !outlives;
}

/**
 * The roles that a caller can give to a new token, the usual one first.
 * @param {Caller} caller
 * @param {string} [slice] the lease or slice that the token is confined to
 */
export function rolesToGive(caller, slice) {
  /** @type {Role[]} */
  const roles = slice ? ["member", "read-only"] : ["member", "read-only", "operator", "administrator"];
  return roles.filter(role => manages(caller, { ...caller, role, slice }));
}
