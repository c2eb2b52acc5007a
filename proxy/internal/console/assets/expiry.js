// End dates: asking for one, and showing it.
import { ask, field, input } from "./forms.js";
import { badge } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */

/** @type {(end: string) => string} */
const spell = (end) => end.replace("T00:00:00Z", "").replace(/T(\d\d:\d\d).*/, " $1 UTC");

/** @type {(end: string | undefined, expired?: boolean) => Child} */
export const expiryBadge = (end, expired) => end && (expired ? badge(`Expired ${spell(end)}`, "bad") : badge(`Until ${spell(end)}`, "warn"));

/** @type {(current?: string) => HTMLInputElement} */
export const expiryInput = (current) => input("expires", { type: "date", required: false, max: "9999-12-31", value: current?.slice(0, 10) });

/** @type {(control: HTMLInputElement) => HTMLElement} */
export const expiryField = (control) => field("End date", control, "Optional. It ends as this day begins, in UTC.");

/** @type {(refusal: import("./api.js").Refusal) => boolean} */
export const isAboutExpiry = ({ message }) => message.includes("end date");

/**
 * Asks for another end date, or for none.
 * @param {string} what such as "the role staff"
 * @param {string | undefined} current
 * @param {(expires: string) => Promise<unknown>} save
 * @param {() => unknown} after
 */
export function askForExpiry(what, current, save, after) {
  const end = expiryInput(current);
  ask({
    title: `End date of ${what}`,
    verb: "Save",
    async submit() {
      // The field shows only the day, and leaving it alone must not drop the time.
      const expires = end.value && end.value === current?.slice(0, 10) ? current : end.value || "never";
      await save(expires);
      return end.value ? `It ends on ${spell(expires)}.` : "It has no end date.";
    },
    blame: () => end,
    after,
  }, expiryField(end));
}
