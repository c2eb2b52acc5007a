// Calls the gateway, and names the shapes of its responses.

/**
 * @typedef {object} Session
 * @property {string} name
 * @property {boolean} superuser
 * @property {string[]} databases those that the user may read
 * @property {boolean} upstream whether there may be further databases
 * @property {boolean} directory
 * @property {boolean} editable whether there is a policy store
 * @property {string[]} roles
 * @property {boolean} keys whether API keys can be made
 * @property {boolean} createUser
 * @property {boolean} createRole
 * @property {boolean} grant whether the user may grant anything
 * @property {boolean} revoke
 * @property {string} [policyFile]
 * @property {string[]} mappedRoles those that the directory's groups give
 * @property {boolean} strangers whether somebody can log in whom nothing lists
 * @property {{database: string, graph: string}[]} shares what the user holds GRANT on
 */

/** @typedef {{action: string, resource_type: string, resource: string[], role?: string, inert?: string, needs?: string, expires?: string, expired?: boolean}} Permission */
/** @typedef {{kind: "assigned" | "group" | "login" | "everyone", group?: string, until?: string}} Origin */
/** @typedef {"file" | "store" | "realm"} Source */
/** @typedef {{rolename: string, permissions: Permission[], source: Source, everyone?: boolean}} Role */

/**
 * @typedef {object} User
 * @property {string} username
 * @property {boolean} enabled
 * @property {boolean} superuser
 * @property {string[]} roles
 * @property {"local" | "directory" | "elsewhere" | "anonymous"} realm
 * @property {string} [full_name]
 * @property {string} [blocked] why they cannot log in
 * @property {Record<string, Origin[]>} origins of each role
 * @property {Origin[]} [superuser_by]
 * @property {string[]} [groups] what {group} stands for
 * @property {string} [expires]
 * @property {boolean} [expired]
 * @property {Record<string, string>} [role_expires] also of the assignments that have expired
 * @property {Permission[]} permissions
 * @property {Source} source
 * @property {boolean} [external]
 */

/**
 * @typedef {object} Context
 * @property {Session} session
 * @property {URLSearchParams} params
 * @property {() => Promise<void>} reload
 * @property {AbortSignal} signal aborts once the user has moved on from this page
 */

export const unnamedGraph = "tag:stardog:api:context:default";

/** The codes of the refusals that belong beside one field. */
export const codes = { badPassword: "SE0IP2", badName: "SERNI2", exists: "SE0RE2" };

export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} [status]
   * @param {string} [code]
   */
  constructor(message, status = 0, code = "") {
    super(message);
    this.status = status;
    this.code = code;
  }
}

/**
 * @param {unknown} error
 * @returns {string}
 */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

let underWay = new AbortController();

/** Ends all requests, so that nothing of one user's session reaches the next. */
export function abandonRequests() {
  underWay.abort();
  underWay = new AbortController();
}

/** @type {() => Promise<never>} */
const never = () => new Promise(() => {});

/**
 * Sends a request, and throws a Refusal unless it succeeds. A 401 raises "unauthorized" on the window too.
 * A request that is abandoned or aborted never settles, so whatever was to follow it does not happen.
 * @param {string} method
 * @param {string} route below the console's API
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
export async function send(method, route, init = {}) {
  const signal = AbortSignal.any([underWay.signal, init.signal ?? underWay.signal]);
  const response = await fetch(`api${route}`, { ...init, method, signal }).catch(() => undefined);
  const body = response?.ok === false ? await response.json().catch(() => ({})) : {};
  if (response?.status === 401 && !signal.aborted) window.dispatchEvent(new Event("unauthorized"));
  if (signal.aborted) return never();
  if (!response) throw new Refusal("The gateway cannot be reached. Check the connection, and try again.");
  if (response.ok) return response;
  throw new Refusal(body.message ?? `The gateway responded with status ${response.status}.`, response.status, body.code);
}

/** @typedef {Record<string, string | number | boolean>} Params */

/** @type {(params: Params) => string} */
export const queryString = (params) => String(new URLSearchParams(Object.entries(params).map(([name, value]) => [name, String(value)])));

/** @type {(route: string, params?: Params) => Promise<any>} */
export const get = async (route, params = {}) => (await send("GET", `${route}?${queryString(params)}`)).json();

/**
 * @param {string} method
 * @param {string} route
 * @param {object} [body]
 * @returns {Promise<Response>}
 */
export const change = (method, route, body) =>
  send(method, route, body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } });

/**
 * @param {string} action
 * @param {string} type
 * @param {string} resource
 * @returns {Promise<boolean>} whether the user holds the permission
 */
export const may = (action, type, resource) => get("/permissions/check", { action, resource_type: type, resource });

/**
 * Says what granting a database beside one of its graphs would do.
 * @param {string} database
 * @param {string} [user]
 * @returns {Promise<{whole: string[], mayGive: string[], held: Record<string, string | undefined>}>}
 * the databases where it would give every graph, the actions that one may grant, and when the user's own grants of those end
 */
export const databaseGrant = (database, user = "") => get("/database-grant", { database, user });

/**
 * @param {"user" | "role"} kind
 * @param {string} search
 * @returns {Promise<string[]>} the first few names that hold the text
 */
export async function findNames(kind, search) {
  /** @type {{users?: User[], roles?: Role[]}} */
  const { users = [], roles = [] } = await get(kind === "user" ? "/people" : "/roles/list", { search, limit: 20 });
  return [...users.map((user) => user.username), ...roles.map((role) => role.rolename)];
}

/** @type {(session: Session, database: string, search: string) => Promise<string[]>} */
export const findGraphs = async ({ databases }, database, search) =>
  (databases.includes(database) ? (await get(`/databases/${encodeURIComponent(database)}/graphs`, { search })).graphs : []);

/**
 * @param {string} text
 * @returns {string} the text's UTF-8, a character to a byte, as headers and btoa take it
 */
export const utf8Bytes = (text) => Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("");
