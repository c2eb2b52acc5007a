// Marks what differs between a query and its rewritten form.
import { h } from "./dom.js";

// An IRI, a string, a word, a run of white space, or any other character.
const token = /<[^<>\s]*>|"(?:[^"\\\n]|\\.)*"|[\p{L}\p{N}_?$:-]+|\s+|[^]/gu;

// Past this many pairs of tokens, all between the common start and the common end is marked.
const maxPairs = 4_000_000;

/** @typedef {{text: string, same: boolean}} Token */

/** @type {(text: string) => Token[]} */
const tokensOf = (text) => (text.match(token) ?? []).map((part) => ({ text: part, same: false }));

/** @type {(item: Token) => boolean} */
const isWord = (item) => item.text.trim() !== "";

/**
 * Sets "same" on the common subsequence with the most characters, so that an IRI outweighs the keywords around it.
 * @param {Token[]} a
 * @param {Token[]} b
 */
function match(a, b) {
  let [start, endA, endB] = [0, a.length, b.length];
  for (; start < endA && start < endB && a[start].text === b[start].text; start++) a[start].same = b[start].same = true;
  while (start < endA && start < endB && a[endA - 1].text === b[endB - 1].text) a[--endA].same = b[--endB].same = true;
  const [left, right] = [a.slice(start, endA), b.slice(start, endB)];
  if (left.length * right.length > maxPairs) return;

  const width = right.length + 1;
  const longest = new Uint32Array((left.length + 1) * width);
  for (let i = left.length - 1; i >= 0; i--) {
    for (let j = right.length - 1; j >= 0; j--) {
      const at = i * width + j;
      longest[at] = left[i].text === right[j].text ? longest[at + width + 1] + left[i].text.length : Math.max(longest[at + width], longest[at + 1]);
    }
  }
  for (let i = 0, j = 0; i < left.length && j < right.length; ) {
    if (left[i].text === right[j].text) left[i++].same = right[j++].same = true;
    else if (longest[(i + 1) * width + j] >= longest[i * width + j + 1]) i++;
    else j++;
  }
}

/**
 * Joins tokens into runs. White space is marked only between two changes.
 * @param {Token[]} tokens
 * @param {"del" | "ins"} tag
 * @returns {(Node | string)[]}
 */
function render(tokens, tag) {
  /** @type {Token[]} */
  const runs = [];
  for (const [i, item] of tokens.entries()) {
    const same = isWord(item) ? item.same : (tokens[i - 1]?.same ?? true) || (tokens[i + 1]?.same ?? true);
    const last = runs.at(-1);
    if (last?.same === same) last.text += item.text;
    else runs.push({ text: item.text, same });
  }
  return runs.map(({ text, same }) => (same ? text : h(tag, {}, text)));
}

/**
 * @param {string} before
 * @param {string} after
 * @returns {[HTMLElement, HTMLElement]} both texts, with what was removed and what was added marked
 */
export function diff(before, after) {
  const [a, b] = [tokensOf(before), tokensOf(after)];
  match(a.filter(isWord), b.filter(isWord));
  return [h("pre", { tabindex: "0" }, render(a, "del")), h("pre", { tabindex: "0" }, render(b, "ins"))];
}
