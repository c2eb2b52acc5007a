// Starts the console, keeps its session, and shows the page that the address names.
import { accessPage } from "./access.js";
import { Refusal, abandonRequests, get, messageOf, send } from "./api.js";
import { fill, h, path } from "./dom.js";
import { keysPage } from "./keys.js";
import { brand, finishSignIn, loginPage, thisPage } from "./login.js";
import { forgetDraft, queryPage } from "./query.js";
import { reportPage } from "./report.js";
import { rolePage, rolesPage } from "./roles.js";
import { sensitivePage } from "./sensitive.js";
import { sharePage } from "./share.js";
import { statusPage } from "./status.js";
import { userPage, usersPage } from "./users.js";
import { button, empty, failure, heading, listAddresses, loader, notice, toast, toasts } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {Promise<import("./dom.js").Child[]>} Content */

/** @type {{key: string, title: string, page: (context: Context) => Content, entry?: (context: Context, name: string) => Content}[]} */
const sections = [
  { key: "access", title: "Access", page: accessPage },
  { key: "report", title: "Report", page: reportPage },
  { key: "query", title: "Try a query", page: queryPage },
  { key: "share", title: "Share", page: sharePage },
  { key: "users", title: "Users", page: usersPage, entry: userPage },
  { key: "roles", title: "Roles", page: rolesPage, entry: rolePage },
  { key: "sensitive", title: "Sensitive properties", page: sensitivePage },
  { key: "keys", title: "API keys", page: keysPage },
  { key: "status", title: "Status", page: statusPage },
];

const main = h("main");
const load = loader(main);
const who = h("a", { class: "name", title: "Your own page" });
const links = sections.map(({ key, title }) => h("a", { href: `#/${key}`, click: showAgain }, title));
const bar = h("header", { class: "bar" },
  brand(), h("nav", { "aria-label": "Sections" }, links), h("div", { class: "who" }, who, button("Log out", logOut, "small")));

/** Tells this console's other tabs, which share its cookie, who is logged in: a name, or "" for nobody. */
const tabs = new BroadcastChannel(location.pathname);
let visit = new AbortController();
/** A logout makes the gateway refuse other requests, whose responses can arrive before its own. */
let loggingOut = false;

/** @type {(name: string) => void} */
const announce = (name) => tabs.postMessage(name); // oxlint-disable-line unicorn/require-post-message-target-origin -- a channel has none

/** Keeps whose session ended in this tab, and on which page, so that the next person does not land there. */
const lastUser = "sparqlgate-last-user";

/** @type {(event: Event) => unknown} */
function showAgain({ currentTarget: link }) {
  return link instanceof HTMLAnchorElement && link.hash === location.hash && show(); // no hashchange follows
}

/** @type {(text: string) => string} */
function decode(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** @type {(signal: AbortSignal) => Promise<import("./dom.js").Child[]>} */
async function draw(signal) {
  /** @type {import("./api.js").Session} */
  const session = await (await send("POST", "/session")).json();
  fill(who, session.name);
  who.href = path`#/users/${session.name}`;
  announce(session.name);
  const [last, page] = sessionStorage.getItem(lastUser)?.split("\n") ?? [];
  sessionStorage.removeItem(lastUser);
  if (last !== session.name && page === location.hash) history.replaceState(null, "", location.pathname);

  const [, key, name = "", query] = /^#?\/?([^/?]*)(?:\/([^?]*))?\??(.*)$/.exec(location.hash) ?? [];
  const section = sections.find((candidate) => candidate.key === (key || "access"));
  for (const [i, link] of links.entries()) {
    link.ariaCurrent = sections[i] === section ? "page" : null;
    link.hidden = sections[i].key === "share" && !(session.editable && session.shares.length > 0);
  }
  if (!section) return [empty("There is no such page", "Choose a section above.")];
  const context = { session, params: new URLSearchParams(query), reload: show, signal };
  return name && section.entry ? section.entry(context, decode(name)) : section.page(context);
}

/** @type {(error: unknown) => Promise<import("./dom.js").Child[]>} */
async function failedPage(error) {
  const outage = error instanceof Refusal && error.status === 503 && (await get("/outage").catch(() => undefined));
  return [
    heading(outage?.directory ? "Directory: Down" : "This page cannot be shown", ""),
    outage?.directory && notice("", "The gateway cannot reach the LDAP directory, which your login needs. A local account, such as admin, still works."),
    ...failure(error, show),
  ];
}

/** Renews the session, and draws the page afresh. */
async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  await load(() => draw(signal).catch(failedPage));
  if (signal.aborted) return;
  const title = main.querySelector("h1");
  document.title = title ? `${title.textContent} · sparqlgate` : "sparqlgate";
  if (!document.activeElement?.closest("main, dialog")) title?.focus();
}

async function enter() {
  abandonRequests();
  fill(toasts);
  fill(document.body, bar, main, toasts);
  await show();
}

/**
 * Shows the login page, and drops whatever the last user saw.
 * @param {string} remark
 * @param {import("./login.js").Offer} [offer]
 */
async function leave(remark, offer) {
  abandonRequests();
  visit.abort();
  loggingOut = false;
  if (who.textContent) sessionStorage.setItem(lastUser, `${who.textContent}\n${location.hash}`);
  who.removeAttribute("href");
  listAddresses.clear();
  fill(document.body);
  for (const element of [main, who, toasts]) fill(element);
  void load(() => null);
  document.title = "Log in · sparqlgate";
  try {
    fill(document.body, loginPage(offer ?? (await get("/login")), remark, enter));
    document.querySelector("input")?.focus();
  } catch (error) {
    fill(document.body, h("main", {}, failure(error, () => leave(remark))));
  }
}

async function logOut() {
  if (loggingOut) return;
  loggingOut = true;
  /** @type {{next?: string, refusal?: unknown}} */
  const { next, refusal } = await send("DELETE", `/session?${thisPage}`)
    .then((response) => (response.status === 200 ? response.json() : {}))
    .catch((error) => ({ refusal: error }));
  loggingOut = false;
  // With 401 the session had ended already. The gateway's own 502 says that it has ended here, though not on every replica.
  const status = refusal instanceof Refusal && refusal.code ? refusal.status : 0;
  if (refusal && status !== 401 && status !== 502) return toast(`You are still logged in. ${messageOf(refusal)}`);
  announce("");
  forgetDraft();
  history.replaceState(null, "", location.pathname);
  const stillThere = next === "" ? " Your session at the identity provider goes on: the gateway could not end it." : "";
  await leave(status === 502 ? messageOf(refusal) : `You have logged out.${stillThere}`);
  if (next) location.assign(next);
}

window.addEventListener("unauthorized", (event) => {
  if (main.isConnected && !loggingOut) void leave(event instanceof CustomEvent ? event.detail : "Your session has ended. Log in to go on.");
});
tabs.addEventListener("message", ({ data: name }) => {
  if (!who.textContent || name === who.textContent) return;
  void leave(name ? "Somebody else has logged in in another tab." : "You have logged out in another tab.");
});
window.addEventListener("hashchange", () => {
  for (const open of document.querySelectorAll("dialog")) open.close();
  if (main.isConnected) void show().then(() => window.scrollTo(0, 0));
});

const refused = await finishSignIn();
const first = await get("/login").catch(() => undefined);
await (first?.session && !refused ? enter() : leave(refused, first));
