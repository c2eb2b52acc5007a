// The list of roles, and the page of one.
import { Refusal, change, get, may } from "./api.js";
import { deniesCard } from "./denies.js";
import { count, h, path } from "./dom.js";
import { backLink, deleteButton, editable, fileBadge, fileNotice, missingEntry, originNote, readOnlyNotice } from "./entries.js";
import { ask, field, input } from "./forms.js";
import { permissionsCard } from "./permissions.js";
import { badge, browser, button, card, empty, gapsNotice, heading, holderLink, longList, noMatch, notice, table } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./api.js").Role} Role */
/** @typedef {import("./api.js").Session} Session */
/** @typedef {import("./dom.js").Child} Child */

/** @type {(session: Session, role: Role) => HTMLElement} */
const badges = (session, role) =>
  h("span", { class: "list" }, fileBadge(role.source), role.everyone && badge("Everyone", "accent"), session.mappedRoles.includes(role.rolename) && badge("Members from LDAP"));

/** @type {(context: Context) => Promise<Child[]>} */
export async function rolesPage({ session, params }) {
  const mayCreate = session.editable && session.createRole;
  const list = await browser("roles", async (search, offset, limit) => {
    /** @type {{roles: Role[], total: number}} */
    const { roles, total } = await get("/roles/list", { details: true, search, offset, limit });
    const rows = roles.map((role) => [holderLink("role", role.rolename), count(role.permissions.length, "permission"), badges(session, role)]);
    if (total > 0) return { total, content: table(["Name", "Holds", "Source"], rows) };
    const advice = mayCreate ? "Create a role, grant it a database and some graphs, and assign it to users." : "A role is listed here if you have it, or hold READ on it.";
    return { total, content: search ? noMatch("roles") : empty("No roles to show", advice) };
  }, params);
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

/** @typedef {{name: string, origins: import("./api.js").Origin[], blocked: string}} Member */
/** @typedef {{role: Role, members: Member[], groups: {source: string, name: string}[], gaps: string[], whole: boolean}} Membership */

/** @type {(context: Context, name: string) => Promise<Child[]>} */
export async function rolePage(context, name) {
  const { session } = context;
  /** @type {Membership | undefined} */
  const found = await get(path`/roles/${name}/people`).catch((error) => {
    if (!(error instanceof Refusal) || ![403, 404].includes(error.status)) throw error;
  });
  if (!found) return missingEntry("role", name);
  const { role } = found;
  const [mayDelete, { denies }] = await Promise.all([may("delete", "role", name), get(path`/denies/role/${name}`)]);
  const open = editable(session, role.source);
  return [
    backLink("roles", "Roles"),
    heading(name, badges(session, role),
      h("a", { class: "button", href: path`#/access?holder=${name}` }, "Show access"),
      open && mayDelete && deleteButton("role", name)),
    fileNotice(session, "role", role.source),
    await permissionsCard(context, "role", name, role.permissions, open),
    await deniesCard(context, "role", name, denies, open),
    await membersCard(found),
  ];
}

/** @type {(member: Member) => (Child | Child[])[]} */
const memberRow = ({ name, origins, blocked }) =>
  [h("span", { class: "list" }, holderLink("user", name), blocked && badge("Cannot log in", "bad")), origins.map(originNote)];

/** @type {(membership: Membership) => Promise<HTMLElement>} */
async function membersCard({ role, members, groups, gaps, whole }) {
  return card("Members", null,
    gapsNotice(whole ? gaps : [...gaps, "Users that you may not read are left out."]),
    role.everyone && notice("", "Every caller has this role, by ", h("code", {}, "security.roles.everyone"), "."),
    groups.map(({ source, name }) => source === "directory"
      ? notice("", "Everyone in the LDAP group ", h("code", {}, name), " has this role. Change that group in the directory.")
      : notice("warn", "Everyone in the identity provider's group ", h("code", {}, name), " has this role. They cannot be listed.")),
    members.length > 0
      ? await longList("members", members, (member) => member.name, (some) => table(["Name", "Source"], some.map(memberRow)))
      : whole && groups.length === 0 && !role.everyone && empty("No members yet", "Open a ", h("a", { href: "#/users" }, "user"), " and assign this role."));
}
