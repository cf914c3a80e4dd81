// Calls the REST API with the session's cookie.

/** @import { Problem } from "#api" */

/** @typedef {Record<string, unknown>} Body */
/**
 * @typedef {object} Call
 * @property {string} method
 * @property {string} path under the API's prefix, with its query
 * @property {Body} [body]
 * @property {boolean} [isQuestion] it changes nothing, whatever its method
 * @property {string} [key] makes a repetition of the call harmless
 */

export const prefix = "/api/v1";

/** Without this header the cookie counts for nothing, and no other site can send it. */
const proof = { "X-Lightloom": "dashboard" };

/** It has the event `changed` after each change that this page has made. */
export const writes = new EventTarget();

const pageSize = 1000;

/** The API has said no. */
export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.status = problem.status;
    this.code = problem.code;
    this.field = problem.field;
    this.mayDefragment = problem.may_defragment ?? false;
    /** @type {Body[]} */
    this.offers = problem.offers ?? [];
  }
}

/** Nobody has answered. */
export class Unreachable extends Error {
  constructor() {
    super("the controller does not answer");
  }
}

/**
 * A template's tag, which makes each value one segment of a path or one value of a query.
 * @param {TemplateStringsArray} parts
 * @param {...(string | number | undefined)} values
 */
export function url(parts, ...values) {
  return String.raw({ raw: parts }, ...values.map(value => encodeURIComponent(value ?? "")));
}

/**
 * Adds parameters to a path, but for the empty ones.
 * @param {string} path
 * @param {Record<string, unknown>} parameters
 */
export function withQuery(path, parameters) {
  const query = new URLSearchParams();
  for (const [name, values] of Object.entries(parameters)) {
    for (const value of [values].flat()) if ((value ?? "") !== "") query.append(name, String(value));
  }
  return query.size ? `${path}${path.includes("?") ? "&" : "?"}${query}` : path;
}

export function logIn() {
  location.assign(url`/login?next=${location.pathname + location.search}`);
}

/**
 * Returns the answer if it is no refusal. An ended session leads to the login page.
 * @param {Call} call
 * @param {AbortSignal} [signal]
 */
export async function respond({ method, path, body, key }, signal) {
  const headers = key ? { ...proof, "Idempotency-Key": key } : proof;
  const response = await fetch(prefix + path, { method, headers, signal, body: body && JSON.stringify(body) })
    .catch(error => { throw signal?.aborted ? error : new Unreachable(); });
  if (response.ok) return response;
  if (response.status === 401) logIn();
  const isProblem = response.headers.get("Content-Type")?.includes("json");
  throw isProblem ? new Refusal(await response.json()) : new Unreachable();
}

/**
 * @template T
 * @param {Call} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function send(call, signal) {
  const response = await respond(call, signal);
  const text = await response.text().catch(error => { throw signal?.aborted ? error : new Unreachable(); });
  if (call.method !== "GET" && !call.isQuestion) writes.dispatchEvent(new Event("changed"));
  return JSON.parse(text || "null");
}

/**
 * @template T
 * @param {string} path
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function get(path, signal) {
  return send({ method: "GET", path }, signal);
}

/**
 * Reads a list's pages, until it ends or there are `most` items.
 * @template T
 * @param {string} path
 * @param {AbortSignal} [signal]
 * @returns {Promise<T[]>}
 */
export async function list(path, signal, most = Infinity) {
  /** @type {T[]} */
  const items = [];
  for (let cursor = /** @type {string | null} */ (""); cursor !== null && items.length < most;) {
    /** @type {{ items: T[], next?: string | null }} */
    const page = await get(withQuery(path, { limit: Math.min(most, pageSize), cursor }), signal);
    items.push(...page.items);
    cursor = page.next ?? null;
  }
  return items;
}
