// Starts the console, keeps its session, and shows the page that the address names.
import { accessPage } from "./access.js";
import { Refusal, get, messageOf, send } from "./api.js";
import { fill, h } from "./dom.js";
import { brand, loginPage } from "./login.js";
import { queryPage } from "./query.js";
import { rolePage, rolesPage } from "./roles.js";
import { statusPage } from "./status.js";
import { userPage, usersPage } from "./users.js";
import { button, empty, loader, notice, toast, toasts } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {Promise<import("./dom.js").Child[]>} Content */

/** @type {{key: string, title: string, page: (context: Context) => Content, entry?: (context: Context, name: string) => Content}[]} */
const sections = [
  { key: "access", title: "Access", page: accessPage },
  { key: "query", title: "Try a query", page: queryPage },
  { key: "users", title: "Users", page: usersPage, entry: userPage },
  { key: "roles", title: "Roles", page: rolesPage, entry: rolePage },
  { key: "status", title: "Status", page: statusPage },
];

const main = h("main");
const load = loader(main);
const who = h("span", { class: "name" });
const links = sections.map(({ key, title }) => h("a", { href: `#/${key}` }, title));
const bar = h("header", { class: "bar" },
  brand(), h("nav", { "aria-label": "Sections" }, links), h("div", { class: "who" }, who, button("Log out", logOut, "small")));

/** Renews the session, and draws the page afresh. */
async function show() {
  const [, key, name = "", query] = /^#?\/?([^/?]*)(?:\/([^?]*))?\??(.*)$/.exec(location.hash) ?? [];
  const section = sections.find((candidate) => candidate.key === (key || "access"));
  for (const [i, link] of links.entries()) link.ariaCurrent = sections[i] === section ? "page" : null;
  await load(async () => {
    /** @type {import("./api.js").Session} */
    const session = await (await send("POST", "/session")).json();
    fill(who, session.name);
    if (!section) return empty("There is no such page", "Choose a section above.");
    const context = { session, params: new URLSearchParams(query), reload: show };
    return name && section.entry ? section.entry(context, decodeURIComponent(name)) : section.page(context);
  });
  if (!main.isConnected) return;
  const title = main.querySelector("h1");
  document.title = title ? `${title.textContent} · sparqlgate` : "sparqlgate";
  if (!document.activeElement?.closest("main, dialog")) title?.focus();
}

async function enter() {
  fill(document.body, bar, main, toasts);
  await show();
}

/**
 * Shows the login page, and drops whatever the last user saw.
 * @param {string} remark
 * @param {import("./login.js").Offer} [offer]
 */
async function leave(remark, offer) {
  fill(document.body);
  for (const element of [main, who, toasts]) fill(element);
  void load(() => null);
  document.title = "Log in · sparqlgate";
  try {
    fill(document.body, loginPage(offer ?? (await get("/login")), remark, enter));
    document.querySelector("input")?.focus();
  } catch (error) {
    fill(document.body, h("main", {}, notice("bad", messageOf(error))));
  }
}

async function logOut() {
  try {
    await send("DELETE", "/session");
    history.replaceState(null, "", location.pathname);
    await leave("You have logged out.");
  } catch (error) {
    // A 502 says that the session has ended here, though not on every replica.
    if (error instanceof Refusal && error.status === 502) await leave(error.message);
    else toast(`You are still logged in. ${messageOf(error)}`);
  }
}

window.addEventListener("unauthorized", () => main.isConnected && leave("Your session has ended. Log in to go on."));
window.addEventListener("hashchange", () => {
  for (const open of document.querySelectorAll("dialog")) open.close();
  if (main.isConnected) void show().then(() => window.scrollTo(0, 0));
});

const first = await get("/login").catch(() => undefined);
await (first?.session ? enter() : leave("", first));
