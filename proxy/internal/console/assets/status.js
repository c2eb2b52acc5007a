// The state of the gateway and of what it depends on.
import { get } from "./api.js";
import { count, h } from "./dom.js";
import { badge, button, card, empty, heading, longList, notice, table } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{up: boolean, fault?: string}} Health */
/** @typedef {Health & {purpose: string, url?: string}} StoreURL */
/** @typedef {{database: string, graphSecurity: boolean, urls: StoreURL[], profile?: string, unenforced?: boolean}} Store */
/** @typedef {{text: string, count: number, last: string}} Logged */
/** @typedef {{time: string, user: string, actingAs: string, client: string, request: string, database: string, reason: string}} Denial */
/** @typedef {{subject: string, expires: string}} Certificate */

/**
 * @typedef {object} Status
 * @property {Store[]} stores
 * @property {Denial[]} denials
 * @property {{version: string, started: string, auditUp: boolean}} [gateway]
 * @property {Denial[]} [failedLogins]
 * @property {number} [challenges]
 * @property {Logged[]} [logged]
 * @property {Health} [directory]
 * @property {Certificate} [certificate]
 * @property {{warnings: string[], problems: string[]}} [configuration]
 */

const day = 24 * 60 * 60 * 1000;
const renewWithinDays = 30;

/** @type {(time: string) => string} */
const when = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** @type {(title: string, value: string, tone: string, detail?: string) => HTMLElement} */
const tile = (title, value, tone, detail) =>
  h("section", { class: "card tile" }, h("h2", {}, title), h("strong", { class: tone }, value), h("p", { class: "hint" }, detail));

/** @type {(certificate?: Certificate) => HTMLElement} */
function certificateTile(certificate) {
  if (!certificate) return tile("Certificate", "None", "", "The gateway serves no HTTPS itself.");
  const days = Math.floor((Date.parse(certificate.expires) - Date.now()) / day);
  return tile("Certificate", days < 0 ? "Expired" : `${count(days, "day")} left`, days < 0 ? "bad" : days < renewWithinDays ? "warn" : "good",
    `${certificate.subject}, until ${new Date(certificate.expires).toLocaleDateString(undefined, { dateStyle: "medium" })}`);
}

/** @type {(down: StoreURL[], store: Store) => HTMLElement} */
function storeBadge(down, { urls }) {
  if (down.length === 0) return badge("Up", "good");
  return badge(down.length === urls.length ? "Down" : `Down: ${down.map(({ purpose }) => purpose).join(", ")}`, "bad");
}

/** @type {(store: Store) => (Child | Child[])[]} */
const storeRow = (store) => [
  [h("strong", { class: "name" }, store.database), h("p", { class: "hint" }, store.profile)],
  storeBadge(store.urls.filter(({ up }) => !up), store),
  store.graphSecurity ? badge("Per graph", "good") : badge(store.unenforced ? "Graph grants are not enforced" : "Whole database", store.unenforced ? "bad" : "warn"),
  store.urls.map(({ purpose, url, fault }) =>
    h("div", {}, h("span", { class: "muted" }, `${purpose} `), h("code", {}, url), fault && h("p", { class: "error" }, fault))),
];

/** @type {(denial: Denial) => (Child | Child[])[]} */
const denialRow = (denial) => [
  h("time", { class: "nowrap", datetime: denial.time }, when(denial.time)),
  [h("span", { class: "name" }, denial.user || "No name"), denial.actingAs && ` as ${denial.actingAs}`, h("p", { class: "hint nowrap" }, denial.client)],
  [h("p", {}, denial.reason), h("p", { class: "hint" }, denial.request)],
];

/** @type {(noun: string, denials: Denial[]) => Promise<HTMLElement>} */
const denialList = (noun, denials) =>
  longList(noun, denials, ({ user, reason, request }) => `${user} ${reason} ${request}`, (some) => table(["Time", "User", "Reason"], some.map(denialRow)));

/** @type {(warning: Logged) => Child[]} */
const loggedRow = ({ text, count: times, last }) =>
  [h("time", { class: "nowrap", datetime: last }, when(last)), h("p", {}, text, " ", times > 1 && badge(count(times, "time")))];

/** @type {(context: import("./api.js").Context) => Promise<Child[]>} */
export async function statusPage({ session, reload }) {
  /** @type {Status} */
  const { stores, denials, failedLogins, challenges, logged, gateway, directory, certificate, configuration } = await get("/status");
  const refresh = button("Refresh", reload);
  refresh.dataset.focus = "refresh";
  const remarks = configuration && [...configuration.problems.map((text) => notice("bad", text)), ...configuration.warnings.map((text) => notice("warn", text))];
  const columns = ["Database", "Store", "Access", ...(session.superuser ? ["Address"] : [])];
  return [
    heading("Status", "This gateway, and what it depends on.", refresh),
    gateway && h("div", { class: "tiles" },
      tile("Gateway", gateway.version, "", `Running since ${when(gateway.started)}`),
      directory ? tile("Directory", directory.up ? "Up" : "Down", directory.up ? "good" : "bad", directory.fault) : tile("Directory", "None", "", "No login uses LDAP."),
      certificateTile(certificate),
      gateway.auditUp ? tile("Audit log", "Recording", "good") : tile("Audit log", "Failing", "bad", "The gateway's log has the cause.")),
    card("Stores", null, stores.length > 0
      ? table(columns, stores.map((store) => storeRow(store).slice(0, columns.length)))
      : empty("No stores to show", "A store is listed here if you may read its database.")),
    remarks && card("Configuration", null, remarks.length > 0 ? remarks : empty("No warnings", "The properties, and the files that they name, are in order.")),
    logged && card("Warnings in the log", null, logged.length > 0
      ? await longList("warnings", logged, ({ text }) => text, (some) => table(["Last", "Warning"], some.map(loggedRow)))
      : empty("None since the start")),
    card(session.superuser ? "Latest denials" : "Your latest denials", null, denials.length > 0
      ? await denialList("denials", denials)
      : empty("No denials", "A request that is refused for want of a right shows here, with the reason.")),
    failedLogins && card("Failed logins", null,
      failedLogins.length > 0 ? await denialList("logins", failedLogins) : empty("No failed logins"),
      h("p", { class: "foot" }, `Not listed: ${count(challenges ?? 0, "request")} without credentials. Many clients wait to be asked for theirs.`)),
  ];
}
