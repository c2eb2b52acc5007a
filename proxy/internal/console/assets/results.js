// Shows a query's result as a table.
import { count, h } from "./dom.js";
import { badge, button, card, download, empty, table } from "./widgets.js";

/** @typedef {{type: string, value: unknown, "xml:lang"?: string, datatype?: string}} Term */

export const accept = "application/sparql-results+json, application/n-triples";

const maxBytes = 8 << 20;
const maxRows = 500;
const triple = /^(\S+)\s+(\S+)\s(.*)\.$/s;

/**
 * Stops reading a response that is too large to show, which also ends the query.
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
    throw new Error("The response broke off before its end.");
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

/** @typedef {{boolean?: boolean, head: {vars: string[]}, results: {bindings: Record<string, Term>[]}}} Solutions */

/** @type {(term: Term | undefined) => string} */
function csvCell(term) {
  const value = typeof term?.value === "object" ? JSON.stringify(term.value) : String(term?.value ?? "");
  const isNumber = !!term?.datatype && /^[+-]?[\d.]+(e[+-]?\d+)?$/i.test(value);
  // A spreadsheet would run such a text as a formula.
  const text = !isNumber && /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return `"${(term?.type === "bnode" ? `_:${text}` : text).replaceAll('"', '""')}"`;
}

/** @type {(solutions: Solutions) => Blob} */
function toCSV({ boolean, head: { vars }, results }) {
  const rows = boolean === undefined
    ? [vars.join(), ...results.bindings.map((row) => vars.map((name) => csvCell(Object.hasOwn(row, name) ? row[name] : undefined)).join())]
    : [String(boolean)];
  return new Blob(["\uFEFF", ...rows.map((row) => `${row}\r\n`)], { type: "text/csv" });
}

/** @type {(label: string, extension: string, make: () => Promise<Blob>) => HTMLElement} */
const save = (label, extension, make) => button(`Download ${label}`, () => download(`results.${extension}`, make), "small");

/**
 * @param {Response} response
 * @param {string[]} reasons why there may be nothing
 * @param {() => Promise<Response>} again runs the query once more, for a result that was too large to keep
 * @returns {Promise<HTMLElement>}
 */
export async function resultsCard(response, reasons, again) {
  const text = await readBounded(response);
  const isTable = !!response.headers.get("Content-Type")?.includes("json");
  const whole = async () => (text === undefined ? (await again()).blob() : new Blob([text]));
  const downloads = isTable
    ? [save("CSV", "csv", async () => toCSV(JSON.parse(await (await whole()).text()))), save("JSON", "json", whole)]
    : [save("N-Triples", "nt", whole)];
  if (text === undefined) {
    return card("Results", h("div", { class: "list" }, downloads), empty("The result is too large to show", "Download it, or add a LIMIT to the query."));
  }

  /** @type {<Row>(titles: string[], rows: Row[], cells: (row: Row) => import("./dom.js").Child[]) => HTMLElement} */
  const rowsCard = (titles, rows, cells) =>
    card("Results", h("div", { class: "list" }, badge(count(rows.length, "row")), rows.length > 0 && downloads[0], rows.length > 0 && downloads[1]),
      rows.length > 0
        ? table(titles, rows.slice(0, maxRows).map(cells), "columns")
        : empty("No results", reasons.join(" ") || "Nothing matches in the graphs that this user can read."),
      rows.length > maxRows && h("p", { class: "foot" }, `These are the first ${maxRows}. A download has them all.`));
  if (!isTable) {
    const lines = text.split(/[\r\n]+/).filter((line) => line.trim() && !line.startsWith("#"));
    return rowsCard(["Subject", "Predicate", "Object"], lines, (line) => (triple.exec(line.trim())?.slice(1) ?? [line]).map((part) => h("code", {}, part.trim())));
  }
  /** @type {Solutions} */
  const solutions = JSON.parse(text);
  if (solutions.boolean !== undefined) return rowsCard(["Result"], [solutions.boolean], (value) => [String(value)]);
  const { vars } = solutions.head;
  return rowsCard(vars.map((name) => `?${name}`), solutions.results.bindings,
    (row) => vars.map((name) => Object.hasOwn(row, name) && termCell(row[name])));
}
