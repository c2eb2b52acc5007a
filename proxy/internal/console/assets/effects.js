// Says before a change who would gain or lose what.
import { change, messageOf } from "./api.js";
import { fill, h } from "./dom.js";
import { ask } from "./forms.js";
import { badge, firstFew, gapsNotice, notice } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{actions: string[], resource: string, except: string[]}} Right */
/** @typedef {{who: string[], gains: Right[], loses: Right[]}} Effect */
/** @typedef {{warnings: string[], gaps: string[], effects: Effect[], removed: string[]}} Preview */
/** @typedef {[method: string, route: string, body?: object]} Request */

const maxShown = 30;

/** @type {(right: Right) => string} */
const spell = ({ actions, resource, except }) =>
  [actions.join(", "), resource, except.length > 0 && `except ${firstFew(except, ", ")}`].filter(Boolean).join(" ");

/** @type {(texts: string[]) => Child[]} */
const lines = (texts) => [
  ...texts.slice(0, maxShown).map((text) => h("code", {}, text)),
  texts.length > maxShown && h("span", { class: "muted" }, `and ${texts.length - maxShown} more`),
];

/** @type {(verb: string, tone: "good" | "bad", rights: Right[]) => Child} */
const rightsList = (verb, tone, rights) => rights.length > 0 && h("div", { class: "change" }, badge(verb, tone), h("div", {}, lines(rights.map(spell))));

/** @type {(preview: Preview) => Child[]} */
const draw = ({ warnings, gaps, effects, removed }) => [
  ...warnings.map((warning) => notice("bad", warning)),
  gapsNotice(gaps),
  effects.length === 0 && h("p", { class: "muted" }, gaps.length > 0 ? "Nobody who can be listed gains or loses anything." : "Nobody gains or loses anything."),
  ...effects.slice(0, maxShown).map(({ who, gains, loses }) =>
    h("section", {}, h("strong", {}, firstFew(who, ", ", 10)), rightsList("Gains", "good", gains), rightsList("Loses", "bad", loses))),
  effects.length > maxShown && h("p", { class: "muted" }, `And ${effects.slice(maxShown).flatMap(({ who }) => who).length} more, each with other changes.`),
  removed.length > 0 && h("section", {}, h("strong", {}, "Also removed from other entries"), h("div", { class: "lines" }, lines(removed))),
];

/**
 * A panel of effects. Its show returns the preview if that differs from the one that the user could see so far.
 * @returns {{element: HTMLElement, show: (request: Request) => Promise<Preview | undefined>, clear: () => void}}
 */
export function effectsPanel() {
  const element = h("div", { class: "effects", "aria-live": "polite" });
  let [shown, latest] = ["", 0];
  const clear = () => {
    shown = "";
    fill(element);
  };
  /** @type {(request: Request) => Promise<Preview | undefined>} */
  const show = async ([method, route, body]) => {
    const [mine, before] = [++latest, shown];
    const text = await (await change(method, `/preview${route}`, body)).text();
    /** @type {Preview} */
    const preview = JSON.parse(text);
    if (mine === latest) {
      shown = text;
      fill(element, draw(preview));
    }
    return text === before ? undefined : preview;
  };
  return { element, show, clear };
}

/**
 * Asks for a change, and shows its effects. If they are others by the time that it is confirmed, it asks again.
 * @param {{title: string, verb: string, danger?: boolean, request: Request, done: string, after: () => unknown}} question
 * @param {...Child} about
 */
export function confirmChange({ title, verb, danger = true, request, done, after }, ...about) {
  const { element, show } = effectsPanel();
  element.ariaBusy = "true";
  fill(element, h("p", { class: "muted" }, "Finding out who is affected…"));
  const first = show(request).catch((error) => fill(element, notice("bad", messageOf(error)))).finally(() => (element.ariaBusy = null));
  const submit = async () => {
    await first;
    if (await show(request)) throw new Error("The policy has changed since this opened. Look at the effects again, and confirm.");
    await change(...request);
    return done;
  };
  ask({ title, verb, danger, submit, after }, ...about, element);
}
