// The groups of sensitive properties.
import { change, codes, get } from "./api.js";
import { h, path } from "./dom.js";
import { confirmChange } from "./effects.js";
import { editable, fileBadge } from "./entries.js";
import { ask, field, input, suggestingField } from "./forms.js";
import { button, card, empty, heading, longList, rowButton } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{database: string, group: string, properties: string[], source: import("./api.js").Source}} Group */

/** @type {(context: Context) => Promise<Child[]>} */
export async function sensitivePage(context) {
  const { session } = context;
  /** @type {{groups: Group[]}} */
  const { groups } = await get("/sensitive-properties");
  const mayAdd = session.editable && session.revoke;
  const advice = mayAdd ? "Add one, such as a salary, to hide its triples in every graph." : "A group is listed here if you hold READ on it.";
  return [
    heading("Sensitive properties", "For a user without READ on a group, triples with its properties do not exist.",
      mayAdd && button("Add property", () => add(context, groups), "primary")),
    groups.length === 0 && h("section", { class: "card" }, empty("No sensitive properties to show", advice)),
    ...(await Promise.all(groups.map((group) => groupCard(context, group)))),
  ];
}

/** @type {(context: Context, group: Group) => Promise<HTMLElement>} */
async function groupCard({ session, reload }, { database, group, properties, source }) {
  /** @type {(iri: string) => void} */
  const remove = (iri) => confirmChange({
    title: `Remove this property from ${group}?`,
    verb: "Remove property",
    request: ["POST", "/sensitive-properties/delete", { database, group, properties: [iri] }],
    done: `Removed ${iri}.`,
    after: reload,
  }, h("p", {}, h("code", {}, iri)), h("p", {}, "Unless another group holds it, whoever can read a graph sees its triples at once."));

  const mayRemove = editable(session, source) && session.grant;
  /** @type {(iri: string) => HTMLElement} */
  const row = (iri) => h("li", {}, h("code", {}, iri), h("span", { class: "nowrap" },
    h("a", { href: path`#/report?database=${database === "*" ? (session.databases[0] ?? "") : database}&property=${iri}` }, "Who sees it"), " ",
    mayRemove && rowButton("Remove", iri, () => remove(iri))));
  return card(`${group} in ${database === "*" ? "every database" : database}`, fileBadge(source),
    await longList("properties", properties, String, (some) => h("ul", { class: "rows" }, some.map(row))),
    h("p", { class: "foot" }, "Shown to whoever holds ", h("code", {}, `read sensitive-properties:${database}\\${group}`)));
}

/** @type {(context: Context, groups: Group[]) => void} */
function add({ session, reload }, groups) {
  const database = input("database", { value: session.databases[0] });
  const group = input("group", { value: "default" });
  const property = input("property");
  ask({
    title: "Add a sensitive property",
    verb: "Hide property",
    async submit() {
      const iri = property.value.trim();
      await change("PUT", "/sensitive-properties", { database: database.value, group: group.value, properties: [iri] });
      return `Added ${iri} to ${group.value}.`;
    },
    blame: ({ code, message }) => {
      if (code !== codes.badName && code !== codes.exists) return undefined;
      return message.includes("database name") ? database : message.includes("name a group") ? group : property;
    },
    after: reload,
  },
  h("div", { class: "pair" },
    suggestingField("Database", database, () => [...session.databases, "*"]),
    suggestingField("Group", group, () => groups.filter((other) => other.database === database.value).map((other) => other.group))),
  field("Property", property, "Its whole IRI. Its triples vanish at once for all who lack READ on the group."));
}
