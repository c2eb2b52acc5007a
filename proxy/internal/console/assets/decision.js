// Shows the explanation of a query or an update.
import { unnamedGraph } from "./api.js";
import { diff } from "./diff.js";
import { count, h } from "./dom.js";
import { badge, card, firstFew, longList, notice } from "./widgets.js";

/** @typedef {{needed: string, allowed: boolean, reason: string}} Check */

/**
 * @typedef {object} Explanation
 * @property {string} user
 * @property {string[]} roles
 * @property {"query" | "update"} kind
 * @property {boolean} allowed
 * @property {boolean} depends_on_data
 * @property {number} [status]
 * @property {string} reason
 * @property {Check[]} checks
 * @property {string[]} graphs_named
 * @property {string[]} graphs_dropped
 * @property {string[]} prefixes_kept
 * @property {boolean} reads_default_graph
 * @property {string[]} denies
 * @property {string[]} properties_hidden
 * @property {string[]} ask_first
 * @property {string} text
 * @property {string[]} notes
 */

/** @type {(check: Check) => HTMLElement} */
const checkRow = (check) => h("li", { class: "reason" },
  badge(check.allowed ? "Yes" : "No", check.allowed ? "good" : "bad"),
  h("div", {}, h("code", {}, check.needed), h("p", { class: "hint" }, check.reason)));

/** @type {(explanation: Explanation, graph: string) => boolean} */
const isRefused = ({ checks }, graph) => checks.some((check) => !check.allowed && check.needed.endsWith(`\\${graph}`));

/**
 * @param {Explanation} explanation
 * @param {string[]} absent the graphs that it names and that the store is known to lack
 * @returns {string[]} what keeps a query from finding something
 */
export function reasonsForNothing(explanation, absent) {
  const { user, graphs_named: named, reads_default_graph: readsDefault } = explanation;
  const hidden = named.filter((graph) => !absent.includes(graph) && isRefused(explanation, graph));
  return [
    absent.length > 0 && `The store has no such graph: ${firstFew(absent, ", ")}. Check the spelling.`,
    hidden.length > 0 && `It names ${count(hidden.length, "graph")} that ${user} cannot read, and so finds nothing there: ${firstFew(hidden, ", ")}.`,
    readsDefault && isRefused(explanation, unnamedGraph) && `It reads the default graph, which ${user} cannot read.`,
    readsDefault && "A pattern outside GRAPH searches only the default graph. Put it in GRAPH ?g { … } to search the named graphs.",
  ].filter((reason) => reason !== false);
}

/** @type {(explanation: Explanation, absent: string[]) => Promise<HTMLElement>} */
export async function decisionCard(explanation, absent) {
  const { user, roles, kind, allowed, depends_on_data: depends, status, reason, notes, denies } = explanation;
  const { properties_hidden: hidden, prefixes_kept: prefixes } = explanation;
  const who = roles.length > 0 ? `${user} (${roles.join(", ")})` : user;
  const checks = explanation.checks.filter((check) => !absent.some((graph) => check.needed.endsWith(`\\${graph}`)))
    .toSorted((a, b) => Number(a.allowed) - Number(b.allowed));
  const verdict = allowed ? badge("Allowed", "good") : depends ? badge("Depends on the data", "warn") : badge(`Refused with ${status}`, "bad");
  return card("Decision", verdict,
    allowed ? h("p", { class: "lead" }, `${who} may ${kind === "query" ? "run this query" : "send this update"}.`) : notice(depends ? "warn" : "bad", reason),
    (allowed || depends) && kind === "update" && notice("accent", "This update was explained and not run. Nothing has changed."),
    reasonsForNothing(explanation, absent).map((text) => notice("warn", text)),
    prefixes.length > 0 && notice("", "It can read every graph whose name begins with ", h("code", {}, firstFew(prefixes.map((prefix) => `${prefix}*`), ", ")), "."),
    denies.length > 0 && notice("", "Denies apply: ", firstFew(denies, "; "), "."),
    hidden.length > 0 && notice("", `Triples with these properties do not exist for ${user}: `, h("code", {}, firstFew(hidden, ", "))),
    notes.map((note) => notice("warn", note)),
    await longList("checks", checks, (check) => check.needed, (some) => h("ul", { class: "rows" }, some.map(checkRow))));
}

/** @type {(caption: string, content: HTMLElement) => HTMLElement} */
const figure = (caption, content) => h("figure", {}, h("figcaption", {}, caption), content);

/** @type {(original: string, explanation: Explanation) => HTMLElement} */
export function textCard(original, { text, ask_first: probes }) {
  const [before, after] = diff(original, text);
  return card("What the store is sent", text === original && badge("Unchanged"),
    h("div", { class: "pair padded" },
      figure("Original", before),
      figure("Rewritten", text ? after : h("p", { class: "muted" }, "Nothing: this could change none of the user's graphs.")),
      probes.map((probe) => figure("Asked first. Any row refuses the update", h("pre", { tabindex: "0" }, probe)))));
}
