// The access report: every way in to a graph or a property, or all that a user can get to.
import { findGraphs, findNames, get, send } from "./api.js";
import { count, h, path } from "./dom.js";
import { expiryBadge } from "./expiry.js";
import { databaseField, form, input, suggestingField } from "./forms.js";
import { badge, button, card, download, empty, firstFew, gapsNotice, graphName, heading, holderLink, loader, longList, notice, table } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{kind: string, until?: string, text: string}} Way */
/** @typedef {{user: string, realm: string, action: string, database: string, graph?: string, property?: string, ways?: Way[], limit?: string}} Line */
/** @typedef {{source: string, name: string, role?: string, members: string[] | null}} Group */
/** @typedef {{gaps: string[], notes: string[], access: Line[], excluded: Line[], groups: Group[]}} Report */
/** @typedef {{db: string, graph: string, property: string, user: string}} Question */

/** @type {Record<string, string | undefined>} */
const wayNames = {
  grant: "Grant", role: "Role", group: "Group", login: "Login", everyone: "Everyone", superuser: "Superuser",
  "empty-list": "Empty list", impersonation: "Impersonation", key: "API key",
};

/** @returns {Promise<string[]>} */
const properties = async () => (await get("/sensitive-properties")).groups.flatMap((/** @type {{properties: string[]}} */ group) => group.properties);

/** @type {(context: import("./api.js").Context) => Promise<Child[]>} */
export async function reportPage({ session, params }) {
  const [databaseChoice, database] = databaseField(session, params.get("database"), session.upstream || session.databases.length === 0);
  const [graph, property, user] = ["graph", "property", "user"].map((name) => input(name, { required: false, value: params.get(name) ?? "" }));
  const result = h("div", { class: "stack" });
  const load = loader(result);
  const show = () => {
    /** @type {Question} */
    const question = { db: database.value, graph: graph.value.trim(), property: property.value.trim(), user: user.value.trim() };
    if (result.isConnected) history.replaceState(null, "", path`#/report?database=${question.db}&graph=${question.graph}&property=${question.property}&user=${question.user}`);
    return load(async () => question.graph + question.property + question.user
      ? draw(await get("/access", question), question)
      : h("section", { class: "card" }, empty("Name a graph, a property or a user", "Each further field narrows the report.")));
  };
  await show();
  return [
    heading("Access report", "Every way in, less denies and end dates."),
    h("section", { class: "card padded" }, form({ submit: show }, [
      h("div", { class: "pair" },
        databaseChoice,
        suggestingField("Graph", graph, (search) => findGraphs(session, database.value, search)),
        suggestingField("Property", property, properties),
        suggestingField("User", user, (search) => findNames("user", search))),
    ], [h("button", { type: "submit", class: "primary" }, "Show report")])),
    result,
  ];
}

/** @type {(report: Report, question: Question) => Promise<Child[]>} */
async function draw({ gaps, notes, access, excluded, groups }, question) {
  const ofUser = question.user !== "";
  /** @type {(line: Line) => Child | Child[]} */
  const subject = (line) => ofUser
    ? (line.property ? [h("code", {}, line.property), " ", badge("Property")] : graphName(line.graph ?? ""))
    : h("span", { class: "list" }, holderLink("user", line.user), line.realm === "directory" && badge("LDAP"));
  /** @type {(title: string, lines: Line[], why: (line: Line) => Child | Child[]) => Promise<HTMLElement>} */
  const list = (title, lines, why) => longList("lines", lines, (line) => `${line.user} ${line.action} ${ofUser ? (line.property ?? line.graph) : ""}`, (some) =>
    table([ofUser ? "Graph or property" : "User", "Action", title], some.map((line) => [subject(line), line.action === "read" ? "Read" : "Write", why(line)])));
  /** @type {(format: string) => HTMLElement} */
  const save = (format) => button(format.toUpperCase(), () =>
    download(`access.${format}`, async () => (await send("GET", `/access?${new URLSearchParams({ ...question, format })}`)).blob()), "small");
  const readers = access.filter((line) => line.action === "read").length;
  return [
    gapsNotice(gaps),
    ...notes.map((note) => notice("", note)),
    card(ofUser ? `What ${access[0]?.user ?? question.user} can get to` : `${count(readers, "reader")}, ${count(access.length - readers, "writer")}`,
      h("div", { class: "actions" }, save("csv"), save("json")),
      access.length > 0 ? await list("Ways in", access, (line) => line.ways?.map(wayRow) ?? []) : empty("No way in", gaps.length > 0 && "As far as this list goes.")),
    excluded.length > 0 && card("Granted, but kept out", null, await list("Because", excluded, (line) => line.limit)),
    groups.length > 0 && card("Groups", null, table(["Group", "Gives", "Members"], groups.map(groupRow))),
  ];
}

/** @type {(way: Way) => HTMLElement} */
const wayRow = ({ kind, until, text }) =>
  h("p", { class: "way" }, badge(wayNames[kind] ?? kind, kind === "impersonation" || kind === "superuser" ? "accent" : ""), " ", text, " ", expiryBadge(until));

/** @type {(group: Group) => (Child | Child[])[]} */
const groupRow = ({ source, name, role, members }) => [
  [h("code", {}, name), " ", badge(source === "directory" ? "LDAP" : "Identity provider")],
  role ? holderLink("role", role) : "Superuser",
  members ? firstFew(members, ", ", 20) || "None" : badge("Cannot be listed", "warn"),
];
