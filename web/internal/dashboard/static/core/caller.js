// Who is logged in, and what they may do.

import { get, logIn } from "./api.js";

/** @import { Caller } from "#api" */

/** @type {Caller} */
export let caller;

/** A browser's tabs share one cookie, so a login or a logout in one changes who all the others act for. */
const tabs = new BroadcastChannel("caller");

export async function identify() {
  caller = await get("/whoami");
  tabs.postMessage(caller.token_id);
  tabs.onmessage = ({ data: tokenID }) => {
    if (!tokenID) logIn();
    else if (tokenID !== caller.token_id) location.reload();
  };
}

export function announceLogout() {
  tabs.postMessage("");
}

/** @param {string} action as the OpenAPI document has it, such as "DELETE /leases/{id}" */
export function may(action) {
  // The testbed's routes are granted as one.
  return caller.actions.includes(action.replace(/( \/testbed)\/.*/, "$1"));
}

/** Whether the caller sees every project's things, and the devices. */
export function seesAll() {
  return may("GET /audit");
}
