// The list of roles, and the page of one.
import { change, get, may } from "./api.js";
import { deniesCard } from "./denies.js";
import { count, h, path } from "./dom.js";
import { backLink, deleteButton, editable, fileBadge, fileNotice, readOnlyNotice } from "./entries.js";
import { ask, field, input } from "./forms.js";
import { permissionsCard } from "./permissions.js";
import { badge, browser, button, card, empty, heading, holderLink, longList, noMatch, notice, table } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./api.js").Role} Role */
/** @typedef {import("./api.js").Session} Session */
/** @typedef {import("./dom.js").Child} Child */

/** @type {(session: Session, role: string) => string[]} */
const groupsOf = ({ roleGroups }, role) => (roleGroups && Object.hasOwn(roleGroups, role) ? roleGroups[role] : []);

/** @type {(session: Session, role: Role) => HTMLElement} */
const badges = (session, role) =>
  h("span", { class: "list" }, fileBadge(role.source), role.everyone && badge("Everyone", "accent"), groupsOf(session, role.rolename).length > 0 && badge("Members from LDAP"));

/** @type {(context: Context) => Promise<Child[]>} */
export async function rolesPage({ session }) {
  const mayCreate = session.editable && session.createRole;
  const list = await browser("roles", async (search, offset, limit) => {
    /** @type {{roles: Role[], total: number}} */
    const { roles, total } = await get("/roles/list", { details: true, search, offset, limit });
    const rows = roles.map((role) => [holderLink("role", role.rolename), count(role.permissions.length, "permission"), badges(session, role)]);
    if (total > 0) return { total, content: table(["Name", "Holds", "Source"], rows) };
    const advice = mayCreate ? "Create a role, grant it a database and some graphs, and assign it to users." : "A role is listed here if you have it, or hold READ on it.";
    return { total, content: search ? noMatch("roles") : empty("No roles to show", advice) };
  });
  return [
    heading("Roles", "Sets of permissions that users share.", mayCreate && button("New role", createRole, "primary")),
    readOnlyNotice(session),
    h("section", { class: "card" }, list),
  ];
}

function createRole() {
  const name = input("rolename");
  ask({
    title: "New role",
    verb: "Create role",
    submit: () => change("POST", "/roles", { rolename: name.value }).then(() => `Created the role ${name.value}.`),
    blame: () => name,
    after: () => (location.hash = path`#/roles/${name.value}`),
  }, field("Name", name));
}

/** @type {(context: Context, name: string) => Promise<Child[]>} */
export async function rolePage(context, name) {
  const { session } = context;
  /** @type {{roles: Role[]}} */
  const { roles } = await get("/roles/list", { details: true, search: name });
  const role = roles.find((candidate) => candidate.rolename === name);
  if (!role) return [backLink("roles", "Roles"), empty("No such role", `The role ${name} does not exist, or you may not see it.`)];
  /** @type {[boolean, {users: string[]} | false]} */
  const [mayDelete, members] = await Promise.all([may("delete", "role", name), session.superuser && get(path`/roles/${name}/users`)]);
  const open = editable(session, role.source);
  const groups = groupsOf(session, name);
  const loss = members && members.users.length > 0 ? `It is taken from ${count(members.users.length, "user")}.` : "Whoever has it loses its permissions and its denies.";
  return [
    backLink("roles", "Roles"),
    heading(name, badges(session, role),
      h("a", { class: "button", href: path`#/access?holder=${name}` }, "Show access"),
      open && mayDelete && deleteButton("role", name, loss)),
    fileNotice(session, "role", role.source),
    await permissionsCard(context, "role", name, role.permissions, open),
    await deniesCard(context, "role", name, open),
    members && card("Members", null,
      role.everyone && notice("", "Every caller has this role, by ", h("code", {}, "security.roles.everyone"), "."),
      groups.map((group) => notice("", "Everyone in the LDAP group ", h("code", {}, group), " has this role. Change that group in the directory.")),
      members.users.length > 0
        ? await longList("members", members.users, String, (users) => h("ul", { class: "names" }, users.map((user) => h("li", {}, holderLink("user", user)))))
        : groups.length === 0 && !role.everyone && empty("No members yet", "Open a ", h("a", { href: "#/users" }, "user"), " and assign this role.")),
  ];
}
