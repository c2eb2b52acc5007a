// What the pages of users and of roles share: where an entry comes from, and removing it.
import { change } from "./api.js";
import { h, path } from "./dom.js";
import { ask } from "./forms.js";
import { badge, button, notice } from "./widgets.js";

/** @typedef {import("./api.js").Session} Session */
/** @typedef {import("./api.js").Source} Source */
/** @typedef {import("./dom.js").Child} Child */

/** @type {(source: Source) => Child} */
export const fileBadge = (source) => source === "file" && badge("Policy file");

/** @type {(session: Session, source: Source) => boolean} */
export const editable = (session, source) => session.editable && source !== "file";

/** @type {(session: Session, kind: string, source: Source) => Child} */
export const fileNotice = ({ policyFile }, kind, source) =>
  source === "file" &&
  notice("", `This ${kind} is declared in the policy file. To change it, edit `, policyFile ? h("code", {}, policyFile) : "that file", ".");

/** @type {(session: Session) => Child} */
export const readOnlyNotice = (session) =>
  !session.editable && notice("", "This gateway has no policy store, so users and roles change only in the policy file.");

/** @type {(key: string, title: string) => HTMLElement} */
export const backLink = (key, title) => h("a", { class: "back", href: `#/${key}` }, `‹ ${title}`);

/** @type {(kind: "user" | "role", name: string, consequence: string) => HTMLElement} */
export const deleteButton = (kind, name, consequence) =>
  button("Delete", () => ask({
    title: `Delete the ${kind} ${name}?`,
    verb: `Delete ${kind}`,
    danger: true,
    submit: () => change("DELETE", path`/${kind}s/${name}?force=true`).then(() => `Deleted the ${kind} ${name}.`),
    after: () => (location.hash = `#/${kind}s`),
  }, h("p", {}, `${consequence} This cannot be undone.`)), "danger");
