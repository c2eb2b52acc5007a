// Tries a query as some user: the decision, the rewritten text and the results.
import { findNames, messageOf, send, utf8Bytes } from "./api.js";
import { diff } from "./diff.js";
import { count, fill, h, path } from "./dom.js";
import { databaseField, field, form, input, suggestingField } from "./forms.js";
import { accept, resultsCard } from "./results.js";
import { badge, card, empty, heading, longList, notice } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{needed: string, allowed: boolean, reason: string}} Check */

/**
 * @typedef {object} Explanation
 * @property {string} user
 * @property {string[]} roles
 * @property {"query" | "update"} kind
 * @property {boolean} allowed
 * @property {number} [status]
 * @property {string} reason
 * @property {Check[]} checks
 * @property {string[]} graphs_dropped
 * @property {string[]} denies
 * @property {string[]} properties_hidden
 * @property {string[]} ask_first
 * @property {string} text
 * @property {string[]} notes
 */

const example = "SELECT ?g ?s ?p ?o\nWHERE { GRAPH ?g { ?s ?p ?o } }\nLIMIT 50";

/** What was last tried, so that it is still there after a change on another page. */
let draft = { owner: "", as: "", database: "", text: example };

/** @type {(context: import("./api.js").Context) => Promise<Child[]>} */
export async function queryPage({ session, params, signal }) {
  if (draft.owner !== session.name) draft = { owner: session.name, as: session.name, database: "", text: example };
  const user = input("as", { value: params.get("as") ?? draft.as });
  // Any name is taken from whoever cannot see every database, since the other user may have more.
  const [databaseChoice, database] = databaseField(session, draft.database || null, session.upstream || !session.superuser || session.databases.length === 0);
  const text = h("textarea", { name: "text", rows: "5", required: true, spellcheck: "false", autocapitalize: "none" }, draft.text);
  text.addEventListener("input", () => (draft.text = text.value));
  const outcome = h("div", { class: "stack", "aria-live": "polite" },
    h("section", { class: "card" }, empty("Nothing tried yet", "Run a query to see the decision, what the store is sent, and the results.")));

  const submit = async () => {
    Object.assign(draft, { as: user.value, database: database.value });
    const request = { signal, body: text.value, headers: { "SD-Run-As": utf8Bytes(user.value.trim()), "Content-Type": "application/sparql-query", Accept: accept } };
    const name = database.value;
    fill(outcome);
    /** @type {Explanation} */
    const explanation = await (await send("POST", path`/explain/${name}`, request)).json();
    fill(outcome, await decisionCard(explanation), explanation.allowed && textCard(request.body, explanation));
    if (!explanation.allowed || explanation.kind !== "query") return;
    outcome.append(await send("POST", path`/databases/${name}/query`, request).then(resultsCard)
      .catch((error) => card("Results", null, notice("bad", messageOf(error)))));
  };
  const editor = form({ submit, blame: ({ status }) => (status === 403 ? user : status === 413 ? text : undefined) }, [
    h("div", { class: "pair" }, suggestingField("As user", user, (search) => findNames("user", search)), databaseChoice),
    field("Query or update", text),
  ], [h("span", { class: "hint" }, "Ctrl+Enter runs it. An update is explained and never run."), h("button", { type: "submit", class: "primary" }, "Run")]);
  text.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && editor.requestSubmit());

  return [heading("Try a query", "See the data as any user sees it. Another user's view needs EXECUTE on them."), h("section", { class: "card padded" }, editor), outcome];
}

/** @type {(check: Check) => HTMLElement} */
const checkRow = (check) => h("li", { class: "reason" },
  badge(check.allowed ? "Yes" : "No", check.allowed ? "good" : "bad"),
  h("div", {}, h("code", {}, check.needed), h("p", { class: "hint" }, check.reason)));

/** @type {(texts: string[], separator: string) => string} */
const firstFew = (texts, separator) => texts.slice(0, 5).join(separator) + (texts.length > 5 ? `, and ${texts.length - 5} more` : "");

/** @type {(explanation: Explanation) => Promise<HTMLElement>} */
async function decisionCard(explanation) {
  const { user, roles, kind, allowed, status, reason, checks, notes, denies, graphs_dropped: dropped, properties_hidden: hidden } = explanation;
  const who = roles.length > 0 ? `${user} (${roles.join(", ")})` : user;
  return card("Decision", allowed ? badge("Allowed", "good") : badge(`Refused with ${status}`, "bad"),
    allowed ? h("p", { class: "lead" }, `${who} may ${kind === "query" ? "run this query" : "send this update"}.`) : notice("bad", reason),
    allowed && kind === "update" && notice("accent", "This update was explained and not run. Nothing has changed."),
    dropped.length > 0 && notice("warn", `It names ${count(dropped.length, "graph")} that ${user} cannot read, and so finds nothing there.`),
    denies.length > 0 && notice("", "Denies apply: ", firstFew(denies, "; "), "."),
    hidden.length > 0 && notice("", `Triples with these properties do not exist for ${user}: `, h("code", {}, firstFew(hidden, ", "))),
    notes.map((note) => notice("warn", note)),
    await longList("checks", checks ?? [], (check) => check.needed, (some) => h("ul", { class: "rows" }, some.map(checkRow))));
}

/** @type {(caption: string, content: HTMLElement) => HTMLElement} */
const figure = (caption, content) => h("figure", {}, h("figcaption", {}, caption), content);

/** @type {(original: string, explanation: Explanation) => HTMLElement} */
function textCard(original, { text, ask_first: probes }) {
  const [before, after] = diff(original, text);
  return card("What the store is sent", text === original && badge("Unchanged"),
    h("div", { class: "pair padded" },
      figure("Original", before),
      figure("Rewritten", text ? after : h("p", { class: "muted" }, "Nothing: this could change none of the user's graphs.")),
      probes.map((probe) => figure("Asked first. Any row refuses the update", h("pre", { tabindex: "0" }, probe)))));
}
