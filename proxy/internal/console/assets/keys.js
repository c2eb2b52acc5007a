// The page of API keys.
import { change, codes, findNames, get } from "./api.js";
import { h, path } from "./dom.js";
import { expiryBadge, expiryInput, isAboutExpiry } from "./expiry.js";
import { ask, checkbox, dialog, field, input, suggestingField } from "./forms.js";
import { button, empty, heading, loader, longList, notice, rowButton, table } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./dom.js").Child} Child */

/**
 * @typedef {object} Key
 * @property {string} id
 * @property {string} name
 * @property {string} user
 * @property {string[]} [roles]
 * @property {string} expires
 * @property {boolean} expired
 * @property {string} [last_used]
 */

/** @type {(context: Context) => Promise<Child[]>} */
export async function keysPage(context) {
  const { session } = context;
  /** @type {{keys: Key[]}} */
  const { keys } = await get("/keys", { all: session.superuser });
  /** @type {(key: Key) => (Child | Child[])[]} */
  const row = (key) => [
    h("span", { class: "name" }, key.name),
    h("span", { class: "name" }, key.user),
    h("code", {}, key.id),
    key.roles?.join(", ") ?? "All rights",
    expiryBadge(key.expires, key.expired),
    key.last_used ? `Used ${key.last_used.replace(/T(\d\d:\d\d).*/, " $1 UTC")}` : "Never used",
    rowButton("Revoke", key.name, () => revokeKey(context, key)),
  ];
  const list = keys.length === 0
    ? empty("No keys yet", "Give each job a key of its own, so that you can revoke it alone.")
    : await longList("keys", keys, (key) => `${key.name} ${key.user} ${key.id}`,
      (some) => table(["Name", "Owner", "ID", "Roles", "Ends", "Last use", ""], some.map(row)));
  return [
    heading("API keys", "Logins for jobs. A key acts as its owner.",
      session.keys && button("New key", () => createKey(context), "primary")),
    !session.keys && notice("", "This gateway makes no keys: they are turned off, or it has no policy store."),
    h("section", { class: "card" }, list),
  ];
}

/** @param {Context} context */
function createKey({ session, reload }) {
  const name = input("name");
  const owner = input("user", { value: session.name });
  const end = expiryInput();
  const roles = h("div");
  const load = loader(roles);
  const ticked = () => [...roles.querySelectorAll("input")].filter((box) => box.checked).map((box) => box.value);
  /**
   * What was ticked stays, so that changing the owner cannot widen the key unnoticed.
   * @type {(held: string[]) => Child[]}
   */
  const choices = (held) =>
    [...new Set([...ticked(), ...held])].map((role) =>
      checkbox(`Only ${role}`, h("input", { type: "checkbox", value: role, checked: ticked().includes(role) })));
  void load(() => choices(session.roles));
  owner.addEventListener("change", () => load(() =>
    get(path`/users/${owner.value}`).then((user) => choices(user.roles ?? []), () => choices([]))));

  let secret = "";
  ask({
    title: "New API key",
    verb: "Create key",
    async submit() {
      const body = { name: name.value, user: owner.value, expires: end.value, roles: ticked().length > 0 ? ticked() : undefined };
      secret = (await (await change("POST", "/keys", body)).json()).key;
      return `Created the key ${name.value}.`;
    },
    blame: (refusal) => (isAboutExpiry(refusal) ? end : [codes.exists, codes.badName].includes(refusal.code) ? name : undefined),
    after: () => {
      showOnce(secret);
      return reload();
    },
  },
  field("Name", name, "What the key is for."),
  session.superuser && suggestingField("Owner", owner, (text) => findNames("user", text)),
  field("End date", end, "It ends as this day begins, in UTC. Without one, in 90 days at most."),
  roles,
  h("p", { class: "hint" }, "With no role ticked, the key has all the owner's rights."));
}

/** @param {string} secret */
function showOnce(secret) {
  const text = input("key", { value: secret, readonly: true });
  dialog("Copy the key now", (close) => [
    field("Key", text, "It is not shown again. Send it as a bearer token, or as the owner's password."),
    h("footer", {}, button("Done", close, "primary")),
  ]);
  text.select();
}

/** @type {(context: Context, key: Key) => void} */
const revokeKey = ({ reload }, key) =>
  ask({
    title: `Revoke the key ${key.name}?`,
    verb: "Revoke key",
    danger: true,
    submit: () => change("DELETE", path`/keys/${key.id}`).then(() => `Revoked the key ${key.name}.`),
    after: reload,
  }, h("p", {}, `Whatever uses it can no longer log in as ${key.user}. This cannot be undone.`));
