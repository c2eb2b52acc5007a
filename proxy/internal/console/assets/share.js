// Passing on a graph, for somebody who may grant it and need not be able to read the colleague's account.
import { change, databaseGrant, findGraphs, findNames } from "./api.js";
import { confirmChange } from "./effects.js";
import { fill, h, path } from "./dom.js";
import { expiryBadge, expiryField, expiryInput, isAboutExpiry } from "./expiry.js";
import { field, form, input, options, suggestingField } from "./forms.js";
import { permissionText } from "./permissions.js";
import { button, empty, heading, notice, onPause } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */

/** @type {(context: import("./api.js").Context) => Promise<Child[]>} */
export async function sharePage({ session, params }) {
  const title = heading("Share a graph", "Give a colleague a graph that you may pass on.");
  if (!session.editable || (session.shares.length === 0 && !session.superuser)) {
    const why = session.editable ? "That takes GRANT on a graph." : "This gateway has no policy store.";
    return [title, h("section", { class: "card" }, empty("You have nothing to share", why))];
  }
  const first = session.shares[0] ?? { database: "*", graph: "" };
  const user = input("user", { value: params.get("user") ?? "" });
  const database = input("database", { value: params.get("database") ?? (first.database === "*" ? session.databases[0] : first.database) });
  const graph = input("graph", { value: params.get("graph") ?? (first.graph.includes("*") ? "" : first.graph) });
  const action = h("select", { name: "action" }, options(["READ", "WRITE"]));
  const end = expiryInput();
  const [advice, outcome] = [h("div"), h("div", { role: "status" })];
  const permission = () => ({ action: action.value, resource_type: "named-graph", resource: [database.value, graph.value.trim()] });
  const onDatabase = () => ({ action: action.value, resource_type: "db", resource: [database.value] });
  const route = () => path`/permissions/user/${user.value.trim()}`;

  const withDatabase = h("input", { type: "checkbox", name: "withDatabase", checked: true });
  const advise = async () => {
    const needed = permissionText(onDatabase());
    const found = await databaseGrant(database.value).catch(() => undefined); // a refusal shows when the form is sent
    if (!found || needed !== permissionText(onDatabase())) return;
    if (found.whole.length > 0) fill(advice, notice("warn", `Graph security is off for ${found.whole.join(", ")}, so a graph's grant does nothing there.`));
    else if (found.mayGive.includes(action.value)) fill(advice, h("label", { class: "check" }, withDatabase, `Grant ${needed} too, without which a graph's grant does nothing`));
    else fill(advice, notice("warn", `This works only for somebody who holds ${needed}. You may not grant that: if they lack it, an administrator must grant the database.`));
  };
  onPause(database, advise);
  action.addEventListener("change", advise);
  await advise();

  const submit = async () => {
    fill(outcome);
    const until = end.value ? { expires: end.value } : {};
    const [name, to, shared, needed] = [user.value.trim(), route(), permission(), onDatabase()];
    const { whole, mayGive, held } = await databaseGrant(database.value, name);
    const heldUntil = held[needed.action];
    await change("PUT", to, { ...shared, ...until });
    // Without graph security, a right on the database would give every graph. One that they hold keeps its end date.
    if (withDatabase.checked && whole.length === 0 && mayGive.includes(needed.action) && !heldUntil) {
      await change("PUT", to, { ...needed, ...until }).catch((error) => {
        throw new Error(`The graph is granted, but not its database. ${error.message}`);
      });
    }
    fill(outcome, notice("good", `Granted ${permissionText(shared)} to ${name}.`),
      heldUntil && heldUntil !== "never" && notice("warn", `It counts only together with ${permissionText(needed)}. `, expiryBadge(heldUntil)));
  };
  const takeBack = () => editor.reportValidity() && confirmChange({
    title: `Revoke this from ${user.value.trim()}?`,
    verb: "Revoke",
    request: ["POST", `${route()}/delete?exact=true`, permission()],
    done: `Revoked ${permissionText(permission())}.`,
    after: () => fill(outcome),
  }, h("p", {}, h("code", {}, permissionText(permission()))));
  /** @type {(search: string) => Promise<string[]>} */
  const graphs = async (search) => {
    const own = session.shares.filter((share) => [database.value, "*"].includes(share.database)).map((share) => share.graph);
    const within = (/** @type {string} */ name) => session.superuser || own.some((pattern) => pattern.endsWith("*") && name.startsWith(pattern.slice(0, -1)));
    return [...own, ...(await findGraphs(session, database.value, search)).filter(within)];
  };
  const editor = form({ submit, blame: (refusal) => (isAboutExpiry(refusal) ? end : refusal.status === 404 ? user : graph) }, [
    h("div", { class: "pair" }, suggestingField("Colleague", user, (search) => findNames("user", search), "The name with which they log in."), field("Action", action)),
    h("div", { class: "pair" }, suggestingField("Database", database, () => session.databases), expiryField(end)),
    suggestingField("Graph", graph, graphs, "An IRI, or a prefix that ends in *."),
    advice,
    outcome,
  ], [session.revoke && button("Take back", takeBack), h("button", { type: "submit", class: "primary" }, "Share graph")]);
  return [title, h("section", { class: "card padded" }, editor)];
}
