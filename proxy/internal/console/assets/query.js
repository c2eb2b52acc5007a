// Runs a query, as oneself or as some user: the results, the decision and the rewritten text.
import { Refusal, findNames, get, messageOf, send, unnamedGraph, utf8Bytes } from "./api.js";
import { decisionCard, reasonsForNothing, textCard } from "./decision.js";
import { count, fill, h, path } from "./dom.js";
import { databaseField, field, form, input, suggestingField } from "./forms.js";
import { accept, resultsCard } from "./results.js";
import { button, card, empty, graphName, heading, notice, onPause } from "./widgets.js";

/** @typedef {import("./api.js").Session} Session */
/** @typedef {import("./decision.js").Explanation} Explanation */
/** @typedef {import("./dom.js").Child} Child */

const example = "SELECT ?g ?s ?p ?o\nWHERE { GRAPH ?g { ?s ?p ?o } }\nLIMIT 50";
const maxGraphsChecked = 5;

/** Keeps what was last typed in this tab, over a reload too. */
const draftKey = "sparqlgate-draft";
export const forgetDraft = () => sessionStorage.removeItem(draftKey);

/** @type {(owner: string) => {owner: string, as: string, database: string, text: string}} */
function readDraft(owner) {
  const draft = JSON.parse(sessionStorage.getItem(draftKey) ?? "{}");
  return draft.owner === owner ? draft : { owner, as: owner, database: "", text: example };
}

/** @type {(context: import("./api.js").Context) => Promise<Child[]>} */
export async function queryPage({ session, params, signal }) {
  const draft = readDraft(session.name);
  const user = input("as", { value: params.get("as") ?? draft.as });
  // Any name is taken from whoever cannot see every database, since the other user may have more.
  const open = session.upstream || !session.superuser || session.databases.length === 0;
  const [databaseChoice, database] = databaseField(session, params.get("database") || draft.database || null, open);
  const text = h("textarea", { name: "text", rows: "5", required: true, spellcheck: "false", autocapitalize: "none" }, draft.text);
  const remember = () => {
    history.replaceState(null, "", path`#/query?as=${user.value}&database=${database.value}`);
    try {
      sessionStorage.setItem(draftKey, JSON.stringify({ owner: session.name, as: user.value, database: database.value, text: text.value }));
    } catch {
      forgetDraft(); // it is too long to keep
    }
  };
  for (const control of [user, database, text]) control.addEventListener(control === text ? "input" : "change", remember);

  const graphs = h("div", { class: "yours" });
  const listGraphs = async () => {
    const name = database.value;
    const content = await ownGraphs(session, name, (graph) => {
      text.value = `SELECT ?s ?p ?o\nWHERE { ${graph === unnamedGraph ? "?s ?p ?o" : `GRAPH <${graph}> { ?s ?p ?o }`} }\nLIMIT 50`;
      remember();
      text.focus();
    });
    if (name === database.value) fill(graphs, content);
  };
  onPause(database, listGraphs);
  void listGraphs(); // a store that hangs must not hold up the page

  const outcome = h("div", { class: "stack", "aria-live": "polite" },
    h("section", { class: "card" }, empty("Nothing tried yet", "Run a query to see the results, the decision, and what the store is sent.")));
  let running = new AbortController();
  const submit = async () => {
    running.abort();
    const run = (running = new AbortController());
    const results = h("div", {}, card("Results", button("Cancel", () => {
      run.abort();
      fill(results, card("Results", null, empty("Cancelled", "The gateway has dropped its request to the store.")));
    }, "small"), empty("Running…")));
    fill(outcome, results);
    const wanted = { user, database: database.value, text: text.value, signal: AbortSignal.any([signal, run.signal]) };
    // The form is free again once the run is under way, so that another can replace it.
    tryText(session, wanted, outcome, results).then(
      () => !signal.aborted && remember(),
      (error) => !wanted.signal.aborted && fill(outcome, notice("bad", messageOf(error))));
  };
  const editor = form({ submit }, [
    h("div", { class: "pair" }, suggestingField("As user", user, (search) => findNames("user", search)), databaseChoice),
    field("Query or update", text),
  ], [h("span", { class: "hint" }, "Ctrl+Enter runs it. An update is explained and never run."), h("button", { type: "submit", class: "primary" }, "Run")]);
  text.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && editor.requestSubmit());

  const about = "Query your graphs, or see them as another user does. That needs EXECUTE on them.";
  return [heading("Try a query", about), h("section", { class: "card padded" }, editor, graphs), outcome];
}

/** @type {(session: Session, database: string, choose: (graph: string) => void) => Promise<Child[]>} */
async function ownGraphs({ databases }, database, choose) {
  const yours = h("p", { class: "hint" }, databases.length > 0 ? `Your databases: ${databases.join(", ")}.` : "You cannot read any database. Ask an administrator for READ on one.");
  if (!databases.includes(database)) return [yours];
  /** @type {{graphs: string[], total: number} | undefined} */
  const found = await get(path`/databases/${database}/graphs`).catch(() => undefined);
  if (!found) return [yours];
  const { graphs, total } = found;
  if (total === 0) return [yours, h("p", { class: "hint" }, `You can read no graph of ${database}.`)];
  return [yours, h("details", { open: total <= 5 },
    h("summary", {}, `You can read ${count(total, "graph")} of ${database}`),
    h("div", { class: "list" }, graphs.map((graph) => h("button", { type: "button", class: "small", click: () => choose(graph) }, graphName(graph))),
      total > graphs.length && h("a", { href: path`#/access?database=${database}` }, "All of them")))];
}

/**
 * Fills outcome, which at first holds only results.
 * @param {Session} session
 * @param {{user: HTMLInputElement, database: string, text: string, signal: AbortSignal}} wanted
 * @param {HTMLElement} outcome
 * @param {HTMLElement} results
 */
async function tryText(session, { user, database, text, signal }, outcome, results) {
  /** @type {{name: string, unknown: boolean}} */
  const { name, unknown } = await (await send("GET", path`/names/${user.value.trim()}`, { signal })).json();
  const nobody = `There is no such user as ${name} in the policy${session.directory ? " or the directory" : ""}.`;
  if (unknown && !session.strangers) throw new Refusal(nobody);
  user.value = name;
  const request = { signal, body: text, headers: { "SD-Run-As": utf8Bytes(name), "Content-Type": "application/sparql-query", Accept: accept } };
  /** @type {Explanation} */
  const explanation = await (await send("POST", path`/explain/${database}`, request)).json();
  const absent = session.databases.includes(database) ? await absentGraphs(database, explanation.graphs_named, signal) : [];
  if (signal.aborted) return;
  const runs = explanation.allowed && explanation.kind === "query";
  fill(outcome,
    unknown && notice("warn", `${nobody} This is what somebody of that name gets who logs in elsewhere.`),
    runs && results,
    await decisionCard(explanation, absent),
    (explanation.allowed || explanation.depends_on_data) && textCard(text, explanation));
  if (!runs) return;
  const run = () => send("POST", path`/databases/${database}/query`, request);
  const shown = await run().then((response) => resultsCard(response, reasonsForNothing(explanation, absent), run))
    .catch((error) => card("Results", null, notice("bad", messageOf(error))));
  if (!signal.aborted) fill(results, shown);
}

/**
 * Only somebody who may read every graph learns that one does not exist.
 * @type {(database: string, named: string[], signal: AbortSignal) => Promise<string[]>}
 */
async function absentGraphs(database, named, signal) {
  const absent = await Promise.all(named.slice(0, maxGraphsChecked).map(async (graph) => {
    const response = await send("GET", path`/databases/${database}/graphs?search=${graph}`, { signal }).catch(() => undefined);
    /** @type {{graphs: string[], whole: boolean} | undefined} */
    const found = await response?.json();
    return found?.whole && !found.graphs.includes(graph) ? [graph] : [];
  }));
  return absent.flat();
}
