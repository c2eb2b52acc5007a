// The pieces that pages are made of.
import { messageOf, unnamedGraph } from "./api.js";
import { fill, h, path } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"" | "good" | "warn" | "bad" | "accent"} Tone */

/** @type {(text: string, tone?: Tone) => HTMLElement} */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

/** @type {(tone: Tone, ...content: Child[]) => HTMLElement} */
export const notice = (tone, ...content) => h("p", { class: `notice ${tone}`, role: tone === "bad" && "alert" }, content);

/** @type {(text: string, click: () => unknown, style?: string) => HTMLButtonElement} */
export const button = (text, click, style = "") => h("button", { type: "button", class: style, click }, text);

/**
 * A button that stands in each row of a list. Its label names the row, for those who do not see it.
 * @type {(verb: string, object: string, click: () => unknown) => HTMLButtonElement}
 */
export const rowButton = (verb, object, click) => h("button", { type: "button", class: "small quiet", "aria-label": `${verb} ${object}`, click }, verb);

/** @type {(title: string, ...advice: Child[]) => HTMLElement} */
export const empty = (title, ...advice) => h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, advice));

/** @type {(kind: string, name: string) => HTMLElement} */
export const holderLink = (kind, name) => h("a", { href: path`#/${kind}s/${name}`, class: "name", title: name }, name);

/** @type {(graph: string) => HTMLElement} */
export function graphName(graph) {
  if (graph === unnamedGraph) return h("span", { class: "muted", title: graph }, "The default graph");
  const cut = Math.max(...["/", "#", ":"].map((delimiter) => graph.lastIndexOf(delimiter, graph.length - 2))) + 1;
  return h("code", {}, h("span", { class: "muted" }, graph.slice(0, cut)), h("wbr"), graph.slice(cut));
}

/** @type {(texts: string[], separator: string, most?: number) => string} */
export const firstFew = (texts, separator, most = 5) =>
  texts.slice(0, most).join(separator) + (texts.length > most ? `, and ${(texts.length - most).toLocaleString("en")} more` : "");

/** @type {(gaps: string[]) => Child} */
export const gapsNotice = (gaps) => gaps.length > 0 && notice("warn", h("strong", {}, "This list is not complete. "), gaps.join(" "));

/** @type {(title: string, about: Child | Child[], ...actions: Child[]) => HTMLElement} */
export const heading = (title, about, ...actions) =>
  h("header", { class: "heading" },
    h("div", {}, h("h1", { tabindex: "-1" }, title), h("p", {}, about)),
    h("div", { class: "actions" }, actions));

/** @type {(title: string, action: Child, ...content: (Child | Child[])[]) => HTMLElement} */
export const card = (title, action, ...content) =>
  h("section", { class: "card" }, h("header", {}, h("h2", {}, title), action), ...content);

/**
 * On a narrow window, a table of the style "wrapping" lets each row run on. One of "columns" scrolls.
 * @type {(titles: string[], rows: (Child | Child[])[][], style?: "wrapping" | "columns") => HTMLElement}
 */
export const table = (titles, rows, style = "wrapping") =>
  h("div", { class: "scroll" },
    h("table", { class: style },
      h("thead", {}, h("tr", {}, titles.map((title) => h("th", { scope: "col" }, title)))),
      h("tbody", {}, rows.map((cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell)))))));

/**
 * @param {{offset: number, size: number, total: number}} page
 * @param {string} noun
 * @param {(offset: number) => unknown} turn
 * @returns {Child} nothing if there is only one page
 */
export function pager({ offset, size, total }, noun, turn) {
  const [first, last, all] = [offset + 1, Math.min(offset + size, total), total].map((n) => n.toLocaleString("en"));
  /** @type {(text: string, to: number) => HTMLElement} */
  const step = (text, to) =>
    h("button", { type: "button", class: "small", "data-focus": `${text} ${noun}`, disabled: to < 0 || to >= total, click: () => turn(to) }, text);
  return total > size && h("nav", { class: "pager", "aria-label": `Pages of ${noun}` },
    h("span", {}, `${first}–${last} of ${all} ${noun}`), step("Previous", offset - size), step("Next", offset + size));
}

/**
 * Calls back once typing pauses, unless the field is gone by then: its text may be another session's.
 * @param {HTMLInputElement | HTMLSelectElement} input
 * @param {(text: string) => unknown} typed
 */
export function onPause(input, typed) {
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => input.isConnected && typed(input.value.trim()), 150);
  });
}

/** @type {(label: string, typed: (text: string) => unknown, value?: string) => HTMLInputElement} */
export function searchBox(label, typed, value = "") {
  const input = h("input", { type: "search", placeholder: label, "aria-label": label, spellcheck: "false", value });
  onPause(input, typed);
  return input;
}

/** @typedef {() => Promise<Child | Child[]> | Child | Child[]} Task */

/** @type {(error: unknown, again: () => unknown) => Child[]} */
export const failure = (error, again) => [notice("bad", messageOf(error)), h("p", { class: "again" }, button("Try again", again))];

/**
 * Returns a function that fills an element with what a task yields. Only the latest task counts.
 * @param {HTMLElement} element
 * @returns {(task: Task) => Promise<void>}
 */
export function loader(element) {
  let latest = 0;
  /** @type {(task: Task) => Promise<void>} */
  const load = async (task) => {
    const mine = ++latest;
    element.ariaBusy = "true";
    const content = await Promise.resolve().then(task).catch((error) => failure(error, () => load(task)));
    if (mine !== latest) return;
    const focused = element.contains(document.activeElement) ? document.activeElement : null;
    fill(element, content);
    element.ariaBusy = null;
    if (focused) refocus(element, focused);
  };
  return load;
}

/**
 * Gives the focus to the control of the same data-focus, or to one beside it if that is now disabled.
 * In a part of a page, it goes to the first control if there is no such successor.
 * @type {(element: HTMLElement, old: Element) => void}
 */
function refocus(element, old) {
  const key = old.getAttribute("data-focus");
  const successor = key && element.querySelector(`[data-focus="${CSS.escape(key)}"]`);
  const usable = successor && (successor.matches(":disabled") ? successor.parentElement?.querySelector(":enabled") : successor);
  const next = usable || (element.tagName !== "MAIN" && element.querySelector("a, :enabled"));
  if (next instanceof HTMLElement) next.focus();
}

const pageSize = 25;

/** The address at which each section's list was left. */
export const listAddresses = new Map();

/**
 * A list with a search box and pages.
 * @param {string} noun in the plural
 * @param {(search: string, offset: number, limit: number) => Promise<{total: number, content: Child | Child[]}>} find
 * @param {URLSearchParams} [params] for the list of the section of that noun, which keeps its place in the address
 * @returns {Promise<HTMLElement>}
 */
export async function browser(noun, find, params) {
  const list = h("div");
  const load = loader(list);
  const wanted = params?.get("search") ?? "";
  const bar = h("div", { class: "toolbar" }, searchBox(`Search ${noun}`, (search) => show(search, 0), wanted));
  /** @type {(search: string, offset: number) => Promise<void>} */
  const show = (search, offset) => {
    if (params) listAddresses.set(noun, path`#/${noun}?search=${search}&offset=${String(offset)}`);
    if (params && list.isConnected) history.replaceState(null, "", listAddresses.get(noun));
    return load(async () => {
      const { total, content } = await find(search, offset, pageSize);
      return [content, pager({ offset, size: pageSize, total }, noun, (to) => show(search, to))].flat();
    });
  };
  await show(wanted, Math.max(0, Math.trunc(Number(params?.get("offset"))) || 0));
  return h("div", {}, bar, list);
}

/**
 * A table of rows at hand. It gets a search box and pages once it is long.
 * @template Item
 * @param {string} noun in the plural
 * @param {Item[]} items
 * @param {(item: Item) => string} text what is searched
 * @param {(items: Item[]) => HTMLElement} draw
 * @returns {Promise<HTMLElement>}
 */
export async function longList(noun, items, text, draw) {
  if (items.length <= pageSize) return draw(items);
  return browser(noun, async (search, offset, limit) => {
    const found = items.filter((item) => text(item).toLowerCase().includes(search.toLowerCase()));
    return { total: found.length, content: found.length > 0 ? draw(found.slice(offset, offset + limit)) : noMatch(noun) };
  });
}

/** @type {(noun: string, ...advice: Child[]) => HTMLElement} */
export const noMatch = (noun, ...advice) => empty(`No ${noun} match`, "Try a shorter part of the name. ", ...advice);

export const toasts = h("div", { class: "toasts", role: "status" });

/** @type {(text: string) => void} */
export const toast = (text) => fill(toasts, h("p", {}, text));

/**
 * Has the browser save a file.
 * @param {string} name
 * @param {() => Promise<Blob>} make
 */
export async function download(name, make) {
  try {
    const href = URL.createObjectURL(await make());
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    toast(`Nothing was saved. ${messageOf(error)}`);
  }
}
