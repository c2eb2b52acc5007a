// The denies of a user or a role: listing, adding and lifting them.
import { change, codes, findGraphs } from "./api.js";
import { h, path } from "./dom.js";
import { confirmChange } from "./effects.js";
import { expiryBadge } from "./expiry.js";
import { ask, field, input, options, suggestingField } from "./forms.js";
import { permissionText as text } from "./permissions.js";
import { badge, button, card, empty, holderLink, longList, rowButton, table } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./api.js").Permission} Permission */
/** @typedef {import("./dom.js").Child} Child */

/**
 * @param {Context} context
 * @param {"user" | "role"} kind
 * @param {string} name
 * @param {Permission[]} denies
 * @param {boolean} open whether the entry can be changed here
 * @returns {Promise<Child>} nothing where there is no deny, and none can be added
 */
export async function deniesCard(context, kind, name, denies, open) {
  const { session, reload } = context;
  const mayDeny = open && session.revoke;
  if (denies.length === 0 && !mayDeny) return null;

  /** @type {(p: Permission) => void} */
  const lift = (p) => confirmChange({
    title: `Lift this deny from ${name}?`,
    verb: "Lift deny",
    request: ["POST", path`/denies/${kind}/${name}/delete`, p],
    done: `Lifted the deny of ${text(p)}.`,
    after: reload,
  }, h("p", {}, h("code", {}, `deny ${text(p)}`)));

  /** @type {(p: Permission) => Child[]} */
  const row = (p) => [
    badge(p.action, "bad"),
    h("span", { class: "nowrap" }, p.resource_type),
    h("div", { class: "list" }, h("code", {}, p.resource.join("\\")), expiryBadge(p.expires)),
    h("div", { class: "end" },
      p.role ? h("span", { class: "muted" }, "from ", holderLink("role", p.role)) : open && session.grant && rowButton("Lift", text(p), () => lift(p))),
  ];
  return card("Denies", mayDeny && button("Add deny", () => deny(context, kind, name), "small"),
    denies.length === 0
      ? empty("No denies", "A deny takes a database or some graphs away, whatever is granted.")
      : await longList("denies", denies, text, (some) => table(["Action", "Type", "Resource", ""], some.map(row))));
}

/** @type {(context: Context, kind: string, name: string) => void} */
function deny({ session, reload }, kind, name) {
  const action = h("select", { name: "action" }, options(["READ", "WRITE", "ALL"], "ALL"));
  const database = input("database", { value: session.databases[0] });
  const graph = input("graph", { required: false });
  ask({
    title: `Add a deny to ${name}`,
    verb: "Deny",
    async submit() {
      const named = graph.value.trim();
      const denied = { action: action.value, resource_type: named ? "named-graph" : "db", resource: named ? [database.value, named] : [database.value] };
      await change("PUT", path`/denies/${kind}/${name}`, denied);
      return `Denied ${text(denied)}.`;
    },
    blame: ({ code, message }) => (code !== codes.badName ? undefined : message.includes("database name") ? database : graph),
    after: reload,
  },
  h("div", { class: "pair" }, field("Action", action), suggestingField("Database", database, () => [...session.databases, "*"])),
  suggestingField("Graph", graph, (search) => findGraphs(session, database.value, search), "An IRI, or a prefix that ends in *. Leave it empty to deny the whole database."),
  h("p", { class: "hint" }, "A deny beats every grant. Only a superuser is above it."));
}
