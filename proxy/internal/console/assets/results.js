// Shows a store's answer as a table.
import { count, h } from "./dom.js";
import { badge, card, empty, table } from "./widgets.js";

/** @typedef {{type: string, value: unknown, "xml:lang"?: string, datatype?: string}} Term */

export const accept = "application/sparql-results+json, application/n-triples";

const maxBytes = 8 << 20;
const maxRows = 500;
const triple = /^(\S+)\s+(\S+)\s(.*)\.$/s;

/**
 * Stops reading an answer that is too large to show, which also ends the query.
 * @param {Response} response
 * @returns {Promise<string | undefined>}
 */
async function readBounded(response) {
  let bytes = 0;
  const bound = new TransformStream({
    transform(chunk, output) {
      if ((bytes += chunk.length) > maxBytes) output.terminate();
      else output.enqueue(chunk);
    },
  });
  const text = await new Response(response.body?.pipeThrough(bound)).text().catch(() => {
    throw new Error("The answer broke off before its end.");
  });
  return bytes > maxBytes ? undefined : text;
}

/** @type {(term: Term) => HTMLElement} */
function termCell(term) {
  const value = typeof term.value === "string" ? term.value : JSON.stringify(term.value);
  if (term.type === "uri") return h("code", {}, value);
  if (term.type === "bnode") return h("code", {}, `_:${value}`);
  const note = term["xml:lang"] ? `@${term["xml:lang"]}` : term.datatype?.replace("http://www.w3.org/2001/XMLSchema#", "xsd:");
  return h("span", { class: "literal" }, h("bdi", {}, value), note && h("small", { class: "muted" }, ` ${note}`));
}

/**
 * @template Row
 * @param {string[]} titles
 * @param {Row[]} rows
 * @param {(row: Row) => import("./dom.js").Child[]} cells
 * @returns {HTMLElement}
 */
const rowsCard = (titles, rows, cells) =>
  card("Results", badge(count(rows.length, "row")),
    rows.length > 0 ? table(titles, rows.slice(0, maxRows).map(cells), "columns") : empty("No results", "Nothing matches in the graphs that this user can read."),
    rows.length > maxRows && h("p", { class: "foot" }, `These are the first ${maxRows}.`));

/**
 * @param {Response} response
 * @returns {Promise<HTMLElement>}
 */
export async function resultsCard(response) {
  const text = await readBounded(response);
  if (text === undefined) return card("Results", null, empty("The answer is too large to show", "Add a LIMIT to the query."));
  if (!response.headers.get("Content-Type")?.includes("json")) {
    const lines = text.split(/[\r\n]+/).filter((line) => line.trim() && !line.startsWith("#"));
    return rowsCard(["Subject", "Predicate", "Object"], lines, (line) => (triple.exec(line.trim())?.slice(1) ?? [line]).map((part) => h("code", {}, part.trim())));
  }
  /** @type {{boolean?: boolean, head: {vars: string[]}, results: {bindings: Record<string, Term>[]}}} */
  const answer = JSON.parse(text);
  if (answer.boolean !== undefined) return rowsCard(["Answer"], [answer.boolean], (value) => [String(value)]);
  const { vars } = answer.head;
  return rowsCard(vars.map((name) => `?${name}`), answer.results.bindings,
    (row) => vars.map((name) => Object.hasOwn(row, name) && termCell(row[name])));
}
