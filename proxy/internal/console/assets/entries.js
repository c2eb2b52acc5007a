// What the pages of users and of roles share: where an entry comes from, and removing it.
import { h, path } from "./dom.js";
import { confirmChange } from "./effects.js";
import { badge, button, empty, heading, listAddresses, notice } from "./widgets.js";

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
export const backLink = (key, title) => h("a", { class: "back", href: listAddresses.get(key) ?? `#/${key}` }, `‹ ${title}`);

/** @type {(kind: "user" | "role", name: string, ...advice: Child[]) => Child[]} */
export const missingEntry = (kind, name, ...advice) => [
  backLink(`${kind}s`, kind === "user" ? "Users" : "Roles"),
  heading(name, ""),
  h("section", { class: "card" }, empty(`No such ${kind}`, `The ${kind} ${name} does not exist, or you may not see it. `, ...advice)),
];

/** @type {(origin: import("./api.js").Origin) => HTMLElement} */
export const originNote = ({ kind, group }) => h("span", { class: "list" },
  badge({ assigned: "Assigned here", group: "From an LDAP group", login: "From their login", everyone: "Everyone has it" }[kind]),
  group && h("code", { class: "muted" }, group));

/** @type {(kind: "user" | "role", name: string) => HTMLElement} */
export const deleteButton = (kind, name) =>
  button("Delete", () => confirmChange({
    title: `Delete the ${kind} ${name}?`,
    verb: `Delete ${kind}`,
    request: ["DELETE", path`/${kind}s/${name}?force=true`],
    done: `Deleted the ${kind} ${name}.`,
    after: () => (location.hash = `#/${kind}s`),
  }, h("p", {}, "This cannot be undone.")), "danger");
