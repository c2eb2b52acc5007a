// The permissions of a user or a role: listing, granting and revoking them.
import { change, codes, databaseGrant, findGraphs, findNames, get, messageOf } from "./api.js";
import { fill, h, path } from "./dom.js";
import { confirmChange } from "./effects.js";
import { askForExpiry, expiryBadge, expiryField, expiryInput, isAboutExpiry } from "./expiry.js";
import { ask, checkbox, field, input, options, suggestingField } from "./forms.js";
import { badge, button, card, empty, holderLink, longList, notice, onPause, rowButton, table, toast } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./api.js").Permission} Permission */
/** @typedef {"user" | "role"} Kind */

const graphType = "named-graph";
const sensitiveType = "sensitive-properties";
const namedAfterDatabases = new Set(["db", "metadata", "admin", "icv-constraints"]);
const serverOperations = ["metrics", "set-property", "shutdown"];

/** @type {Record<string, string | undefined>} */
const hints = {
  [graphType]: "An IRI, a prefix that ends in *, or * for all. {user} stands for the user's name, and {group} for each of their groups.",
  [sensitiveType]: "DATABASE\\GROUP, or DATABASE\\* for all of its groups.",
};

/** @type {(p: Permission) => string} */
const text = (p) => `${p.action.toLowerCase()} ${p.resource_type}:${p.resource.join("\\")}`;
export { text as permissionText };

/**
 * @param {Context} context
 * @param {Kind} kind
 * @param {string} name
 * @param {Permission[]} permissions
 * @param {boolean} open whether the entry can be changed here
 * @returns {Promise<HTMLElement>}
 */
export async function permissionsCard(context, kind, name, permissions, open) {
  const { session, reload } = context;
  /** @type {(p: Permission) => void} */
  const revoke = (p) => confirmChange({
    title: `Revoke this from ${name}?`,
    verb: "Revoke",
    request: ["POST", path`/permissions/${kind}/${name}/delete?exact=true`, p],
    done: `Revoked ${text(p)}.`,
    after: reload,
  }, h("p", {}, h("code", {}, text(p))));

  /** @type {(p: Permission) => void} */
  const redate = (p) => askForExpiry("this grant", p.expires, (expires) => change("PUT", path`/permissions/${kind}/${name}`, { ...p, expires }), reload);

  /** @type {(p: Permission) => import("./dom.js").Child[]} */
  const row = (p) => [
    badge(p.action),
    h("span", { class: "nowrap" }, p.resource_type),
    h("div", {},
      h("div", { class: "list" }, h("code", {}, p.resource.join("\\")), expiryBadge(p.expires, p.expired)),
      p.inert && h("p", { class: "hint warn" }, `Does nothing: ${p.inert}`),
      p.needs && h("p", { class: "hint warn" }, `Counts in full only together with ${p.needs}`)),
    h("div", { class: "end" }, p.role ? h("span", { class: "muted" }, "from ", holderLink("role", p.role)) : open && [
      session.grant && rowButton("End date", `of ${text(p)}`, () => redate(p)),
      session.revoke && rowButton("Revoke", text(p), () => revoke(p)),
    ]),
  ];
  const mayGrant = open && session.grant;
  return card("Permissions", mayGrant && button("Add permission", () => grant(context, kind, name, permissions).catch((error) => toast(messageOf(error))), "small"),
    permissions.length === 0
      ? empty("No permissions", mayGrant ? "Add READ on a graph, and on its database, to let queries see it." : `This ${kind} allows nothing.`)
      : await longList("permissions", permissions, text, (some) => table(["Action", "Type", "Resource", ""], some.map(row))));
}

/** @type {(context: Context, kind: Kind, name: string, held: Permission[]) => Promise<void>} */
async function grant({ session, reload, signal }, kind, name, held) {
  /** @type {{types: {resource_type: string, actions: string[]}[]}} */
  const { types } = await get("/permissions/types");
  const useful = types.filter(({ actions }) => actions.length > 0);
  const type = h("select", { name: "type" }, options(useful.map((t) => t.resource_type), graphType));
  const action = h("select", { name: "action" });
  const database = input("database", { value: session.databases[0] });
  const resource = input("resource");
  const end = expiryInput();
  const withDatabase = h("input", { type: "checkbox", name: "withDatabase", checked: true });
  const companion = checkbox("Grant the same on the database, without which a graph's grant does nothing", withDatabase);
  const warning = h("div", { role: "status" });
  const target = h("div", { class: "fields" });

  /** @type {(search: string) => Promise<string[]>} */
  const suggestions = async (search) => {
    const chosen = type.value;
    if (chosen === "user" || chosen === "role") return findNames(chosen, search);
    if (chosen === graphType) return findGraphs(session, database.value, search);
    if (chosen === sensitiveType) {
      /** @type {{groups: {database: string, group: string}[]}} */
      const { groups } = await get("/sensitive-properties");
      return groups.map((found) => `${found.database}\\${found.group}`);
    }
    if (chosen === "dbms-admin") return serverOperations;
    return namedAfterDatabases.has(chosen) ? session.databases : [];
  };
  const namedDatabase = () => (type.value === graphType ? database.value : namedAfterDatabases.has(type.value) ? resource.value.trim() : "");
  const unknownDatabase = () => !session.upstream && !["", "*", ...session.databases].includes(namedDatabase()) &&
    `There is no database ${namedDatabase()}${session.superuser ? "" : " that you can read"}, so this may do nothing.`;
  /** @type {(wanted: string) => boolean} */
  const has = (wanted) =>
    held.some((p) => !p.expired && [wanted, "ALL"].includes(p.action) && ["db", "*"].includes(p.resource_type) && [database.value, "*"].includes(p.resource[0]));
  /** Finds the rights on the database that the graph's grant lacks. Without graph security they would give every graph. */
  const onDatabase = async () => {
    const [db, chosen, unknown] = [database.value, action.value, unknownDatabase()];
    if (type.value !== graphType || unknown) return { unknown, whole: "", missing: [], allowed: true };
    const lacking = ["READ", "WRITE"].filter((wanted) => [wanted, "ALL"].includes(chosen) && !has(wanted));
    const { whole, mayGive } = await databaseGrant(db);
    const missing = whole.length > 0 ? [] : lacking.map((wanted) => ({ action: wanted, resource_type: "db", resource: [db] }));
    return { unknown, whole: whole.join(", "), missing, allowed: missing.every((p) => mayGive.includes(p.action)) };
  };
  let latest = 0;
  const offerCompanion = async () => {
    const mine = ++latest;
    const found = await onDatabase().catch(() => undefined); // a refusal shows when the form is sent
    if (!found || mine !== latest) return;
    const { unknown, whole, missing, allowed } = found;
    companion.hidden = missing.length === 0 || !allowed;
    fill(warning,
      unknown && notice("warn", unknown),
      !allowed && notice("warn", `This does nothing without ${missing.map(text).join(" and ")}. You may not grant that: an administrator must grant the database.`),
      whole && notice("warn", `Graph security is off for ${whole}. A graph's grant does nothing there, and a right on the database covers every graph.`));
  };
  const databaseField = suggestingField("Database", database, () => [...session.databases, "*"]);
  const resourceField = suggestingField("Resource", resource, async (search) => [...(await suggestions(search).catch(() => [])), "*"], " ");
  const adapt = () => {
    const isGraph = type.value === graphType;
    fill(action, options(useful.find((t) => t.resource_type === type.value)?.actions ?? [], action.value || "READ"));
    fill(target, isGraph && databaseField, resourceField);
    resourceField.querySelector("label")?.replaceChildren(isGraph ? "Graph" : "Resource");
    resourceField.querySelector(".hint")?.replaceChildren(hints[type.value] ?? "A name, or * for all.");
    return offerCompanion();
  };
  type.addEventListener("change", adapt);
  action.addEventListener("input", offerCompanion);
  for (const control of [database, resource]) onPause(control, offerCompanion);
  // Before the dialog opens, or its buttons would move under the pointer.
  await adapt();
  if (signal.aborted || document.querySelector("dialog[open]")) return;

  ask({
    title: `Add a permission to ${name}`,
    verb: "Grant",
    async submit() {
      const named = resource.value.trim();
      const permission = { action: action.value, resource_type: type.value, resource: type.value === graphType ? [database.value, named] : [named] };
      const until = end.value ? { expires: end.value } : {};
      const { missing, allowed } = await onDatabase();
      const companions = withDatabase.checked && allowed ? missing : [];
      // The graph comes first: where an empty list allows every graph, the database alone would open them all.
      await change("PUT", path`/permissions/${kind}/${name}`, { ...permission, ...until });
      await Promise.all(companions.map((p) => change("PUT", path`/permissions/${kind}/${name}`, { ...p, ...until }))).catch(async (error) => {
        await reload();
        throw new Error(`The graph is granted, but not its database. ${error.message}`);
      });
      const lack = missing.length > companions.length && `It counts only together with ${missing.map(text).join(" and ")}.`;
      return `Granted ${[permission, ...companions].map(text).join(" and ")}. ${unknownDatabase() || lack || ""}`;
    },
    blame: (refusal) => {
      const { code, status, message } = refusal;
      if (isAboutExpiry(refusal)) return end;
      if (code === codes.badName && type.value === graphType && message.includes("database name")) return database;
      return code === codes.badName || code === codes.exists || status === 403 ? resource : undefined;
    },
    after: reload,
  }, h("div", { class: "pair" }, field("Action", action), field("Resource type", type)), target, expiryField(end), companion, warning);
}
