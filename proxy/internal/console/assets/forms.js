// Fields, forms that show a refusal beside its field, and dialogs.
import { Refusal, messageOf } from "./api.js";
import { fill, h, newId } from "./dom.js";
import { button, notice, onPause, toast } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/** @type {(name: string, attributes?: import("./dom.js").Attributes) => HTMLInputElement} */
export const input = (name, attributes = {}) =>
  h("input", { name, required: true, autocomplete: "off", autocapitalize: "none", spellcheck: "false", ...attributes });

/** @type {(name: string, autocomplete: string) => HTMLInputElement} */
export const passwordInput = (name, autocomplete) => input(name, { type: "password", autocomplete });

/** @type {(values: string[], chosen?: string) => HTMLOptionElement[]} */
export const options = (values, chosen) => values.map((value) => h("option", { value, selected: value === chosen }, value));

/**
 * @param {string} label
 * @param {Control} control
 * @param {string} [hint]
 * @returns {HTMLElement}
 */
export function field(label, control, hint) {
  control.id = newId();
  const notes = h("div", { id: newId() }, h("p", { class: "error", role: "alert" }), hint && h("p", { class: "hint" }, hint));
  control.setAttribute("aria-describedby", notes.id);
  return h("div", { class: "field" }, h("label", { for: control.id }, label), control, notes);
}

/**
 * A field for a new password, which can be shown so that a slip does not go unseen.
 * @type {(label: string, control: HTMLInputElement, hint?: string) => HTMLElement}
 */
export function newPasswordField(label, control, hint) {
  const show = h("input", { type: "checkbox" });
  show.addEventListener("change", () => (control.type = show.checked ? "text" : "password"));
  const element = field(label, control, hint);
  element.append(checkbox("Show password", show));
  return element;
}

/** @type {(label: string, box: HTMLInputElement) => HTMLElement} */
export const checkbox = (label, box) => h("label", { class: "check" }, box, label);

/**
 * A field that offers values as one types.
 * @param {string} label
 * @param {HTMLInputElement} control
 * @param {(text: string) => Promise<string[]> | string[]} find
 * @param {string} [hint]
 * @returns {HTMLElement}
 */
export function suggestingField(label, control, find, hint) {
  const list = h("datalist", { id: newId() });
  control.setAttribute("list", list.id);
  const suggest = async () => {
    const text = control.value;
    const found = await Promise.resolve(find(text.trim())).catch(() => []); // any value can still be typed
    if (text === control.value) fill(list, options(found));
  };
  control.addEventListener("focus", suggest);
  onPause(control, suggest);
  const element = field(label, control, hint);
  element.append(list);
  return element;
}

/**
 * The choice of a database: a list, unless an upstream server may have more than the gateway knows of.
 * @param {import("./api.js").Session} session
 * @param {string | null} wanted
 * @param {boolean} open whether to take any name
 * @returns {[HTMLElement, HTMLInputElement | HTMLSelectElement]}
 */
export function databaseField({ databases }, wanted, open) {
  if (open) {
    const name = input("database", { value: wanted ?? databases[0] });
    return [suggestingField("Database", name, () => databases), name];
  }
  const choice = h("select", { name: "database" }, options(databases, wanted ?? undefined));
  return [field("Database", choice), choice];
}

/**
 * @typedef {object} Submission
 * @property {() => Promise<unknown>} submit
 * @property {(refusal: Refusal) => Control | undefined} [blame] finds the field that a refusal is about
 */

/**
 * A form that keeps what was typed when it is refused.
 * @param {Submission} submission
 * @param {Child[]} fields
 * @param {Child[]} buttons
 * @returns {HTMLFormElement}
 */
export function form({ submit, blame }, fields, buttons) {
  const general = h("div");
  const element = h("form", {}, fields, general, h("footer", {}, buttons));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    for (const old of [general, ...element.querySelectorAll(".error")]) fill(old);
    for (const control of element.elements) control.ariaInvalid = null;
    element.ariaBusy = "true";
    try {
      await submit();
    } catch (error) {
      const control = error instanceof Refusal ? blame?.(error) : undefined;
      const place = control?.parentElement?.querySelector(".error");
      if (element.closest("dialog:not([open])")) {
        toast(messageOf(error)); // the user did not wait for the response
      } else if (control && place) {
        fill(place, messageOf(error));
        control.ariaInvalid = "true";
        control.focus();
      } else {
        fill(general, notice("bad", messageOf(error)));
      }
    }
    element.ariaBusy = null;
  });
  return element;
}

/**
 * Shows a modal dialog, which leaves the page when it closes.
 * @param {string} title
 * @param {(close: () => void) => Child[]} content
 */
export function dialog(title, content) {
  const caption = h("h2", { id: newId() }, title);
  const element = h("dialog", { "aria-labelledby": caption.id });
  element.addEventListener("close", () => element.remove());
  fill(element, caption, content(() => element.close()));
  document.body.append(element);
  element.showModal();
}

/**
 * Asks for a change in a dialog. submit returns what to announce, and after runs once the dialog is gone.
 * @param {{title: string, verb: string, danger?: boolean, submit: () => Promise<string>, after: () => unknown, blame?: Submission["blame"]}} question
 * @param {...Child} fields
 */
export function ask({ title, verb, danger, submit, after, blame }, ...fields) {
  dialog(title, (close) => {
    const finish = async () => {
      const done = await submit();
      close();
      await after();
      toast(done);
    };
    const proceed = h("button", { type: "submit", class: danger ? "danger solid" : "primary" }, verb);
    return [form({ submit: finish, blame }, fields, [button("Cancel", close), proceed])];
  });
}
