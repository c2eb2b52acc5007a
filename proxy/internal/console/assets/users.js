// The list of users, and the page of one.
import { change, codes, findNames, get, may } from "./api.js";
import { deniesCard } from "./denies.js";
import { h, path } from "./dom.js";
import { backLink, deleteButton, editable, fileBadge, fileNotice, readOnlyNotice } from "./entries.js";
import { askForExpiry, expiryBadge, expiryField, expiryInput, isAboutExpiry } from "./expiry.js";
import { ask, checkbox, field, input, passwordInput, suggestingField } from "./forms.js";
import { permissionsCard } from "./permissions.js";
import { badge, browser, button, card, empty, heading, holderLink, noMatch, notice, rowButton, table } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./api.js").User} User */
/** @typedef {import("./dom.js").Child} Child */

const rolesInRow = 4;

/** @type {(user: User) => Child[]} */
const badges = (user) => [
  !user.enabled && !user.expired && badge("Disabled", "bad"),
  expiryBadge(user.expires, user.expired),
  user.superuser && badge("Superuser", "accent"),
  fileBadge(user.source),
  user.source === "realm" ? badge("LDAP") : user.external && badge("Logs in elsewhere"),
];

/** @type {(user: User) => (Child | Child[])[]} */
const row = (user) => [
  holderLink("user", user.username),
  h("span", {},
    user.roles.slice(0, rolesInRow).flatMap((role, i) => [i > 0 && ", ", holderLink("role", role)]),
    user.roles.length > rolesInRow && ` and ${user.roles.length - rolesInRow} more`,
    user.roles.length === 0 && h("span", { class: "muted" }, "No roles")),
  h("span", { class: "list" }, badges(user)),
];

/** @type {(context: Context) => Promise<Child[]>} */
export async function usersPage({ session }) {
  const list = await browser("users", async (search, offset, limit) => {
    /** @type {{users: User[], total: number}} */
    const { users, total } = await get("/users/list", { details: true, search, offset, limit });
    if (total > 0) return { total, content: table(["Name", "Roles", "Account"], users.map(row)) };
    if (search) return { total, content: noMatch("users", session.directory && h("a", { href: path`#/users/${search}` }, `Look up ${search} in the directory`)) };
    return { total, content: empty("No users to show", "A user is listed here if you hold READ on them. ", h("a", { href: "#/access?by=users" }, "See your own access")) };
  });
  return [
    heading("Users",
      session.directory ? "People from LDAP are listed once they are given something here. Search for a whole name to find any other." : "Who can log in, and with which roles.",
      session.editable && session.createUser && button("New user", () => createUser(session), "primary")),
    readOnlyNotice(session),
    h("section", { class: "card" }, list),
  ];
}

/** @param {import("./api.js").Session} session */
function createUser(session) {
  const name = input("username");
  const password = passwordInput("password", "new-password");
  const passwordField = field("Password", password);
  const superuser = h("input", { type: "checkbox", name: "superuser" });
  const external = h("input", { type: "checkbox", name: "external" });
  const end = expiryInput();
  external.addEventListener("change", () => (passwordField.hidden = password.disabled = external.checked));
  ask({
    title: "New user",
    verb: "Create user",
    async submit() {
      await change("POST", "/users", {
        username: name.value, password: external.checked ? "" : password.value, external: external.checked, superuser: superuser.checked,
        expires: end.value || undefined,
      });
      return `Created the user ${name.value}.`;
    },
    blame: (refusal) => (isAboutExpiry(refusal) ? end : { [codes.badPassword]: password, [codes.badName]: name, [codes.exists]: name }[refusal.code]),
    after: () => (location.hash = path`#/users/${name.value}`),
  },
  field("Name", name), passwordField, expiryField(end),
  checkbox("Logs in elsewhere: by LDAP, Kerberos, a certificate or a token", external),
  session.superuser && checkbox("Superuser, with every permission", superuser));
}

/** @type {(context: Context, name: string) => Promise<Child[]>} */
export async function userPage(context, name) {
  const { session } = context;
  const [found, mayWrite, mayDelete, mayExecute] = await Promise.all([
    get(path`/users/${name}`, { details: true }), ...["write", "delete", "execute"].map((action) => may(action, "user", name)),
  ]);
  /** @type {User} */
  const user = { ...found, username: name };
  const open = editable(session, user.source);
  // The API lists a superuser's standing as a permission, which is nothing to revoke.
  const permissions = user.permissions.filter((p) => !(user.superuser && !p.role && p.action === "ALL" && p.resource_type === "*"));
  return [
    backLink("users", "Users"),
    heading(name, h("span", { class: "list" }, user.enabled && badge("Enabled", "good"), badges(user)),
      user.enabled && (mayExecute || name === session.name) && h("a", { class: "button", href: path`#/query?as=${name}` }, "Try a query"),
      open && mayWrite && !user.external && button("Set password", () => setPassword(context, name)),
      ...(open && session.superuser ? standingButtons(context, user) : []),
      open && mayDelete && user.source !== "realm" && deleteButton("user", name,
        user.external ? "Their roles and permissions here are removed. They can still log in elsewhere." : "They can no longer log in, and their permissions are removed.")),
    fileNotice(session, "user", user.source),
    user.external && notice("", user.source === "realm" || user.realm_roles
      ? "This person comes from LDAP. Change their password and their groups in the directory."
      : "This user has no password here. It is kept wherever they log in."),
    user.superuser && notice("accent", "A superuser holds every permission, whatever is listed below."),
    user.groups && notice("", "In graph grants, ", h("code", {}, "{group}"), ` stands for ${user.groups.join(", ")}.`),
    rolesCard(context, user, open),
    await permissionsCard(context, "user", name, permissions, open),
    await deniesCard(context, "user", name, open),
  ];
}

/** @type {(context: Context, user: User) => Child[]} */
function standingButtons({ reload }, { username: name, enabled, superuser, expires, expired }) {
  /** @type {(verb: string, flag: string, value: boolean, consequence: string) => HTMLElement} */
  const toggle = (verb, flag, value, consequence) =>
    button(verb, () => ask({
      title: `${verb} ${name}?`,
      verb,
      submit: () => change("PUT", path`/users/${name}/${flag}`, { [flag]: value }).then(() => `${verb}d ${name}.`),
      after: reload,
    }, h("p", {}, consequence)));
  /** @type {(end: string) => Promise<unknown>} */
  const setExpiry = (end) => change("PUT", path`/users/${name}/expires`, { expires: end });
  return [
    button("End date", () => askForExpiry(name, expires, setExpiry, reload)),
    superuser
      ? toggle("Demote", "superuser", false, "They keep only their own permissions and those of their roles.")
      : toggle("Promote", "superuser", true, "As a superuser they can read and change everything, the policy included."),
    !expired && (enabled
      ? toggle("Disable", "enabled", false, "They can no longer log in, and their sessions and tokens end at once.")
      : toggle("Enable", "enabled", true, "They can log in again, with the roles and permissions that they had.")),
  ];
}

/** @type {(context: Context, name: string) => void} */
function setPassword({ session, reload }, name) {
  const own = name === session.name;
  const current = passwordInput("current", "current-password");
  const password = passwordInput("password", "new-password");
  ask({
    title: `Set the password of ${name}`,
    verb: "Set password",
    submit: () => change("PUT", path`/users/${name}/pwd`, { password: password.value, current_password: current.value }).then(() => "The password is set."),
    blame: ({ code }) => (code === codes.badPassword ? password : own ? current : undefined),
    after: reload,
  },
  own && field("Current password", current),
  field("New password", password, own ? "Your sessions end, and you log in again." : "Their sessions and tokens end at once."));
}

/** @type {(context: Context, user: User, open: boolean) => HTMLElement} */
function rolesCard({ session, reload }, user, open) {
  const { username: name, roles, realm_roles: fromDirectory = [], everyone_roles: common = [] } = user;
  const ends = new Map(Object.entries(user.role_expires ?? {}));
  const assign = () => {
    const role = input("role");
    const end = expiryInput();
    ask({
      title: `Assign a role to ${name}`,
      verb: "Assign",
      submit: () => change("POST", path`/users/${name}/roles`, { rolename: role.value, expires: end.value || undefined })
        .then(() => `Assigned the role ${role.value}.`),
      blame: (refusal) => (isAboutExpiry(refusal) ? end : role),
      after: reload,
    }, suggestingField("Role", role, async (text) => (await findNames("role", text)).filter((other) => !roles.includes(other))), expiryField(end));
  };
  /** @type {(role: string) => void} */
  const remove = (role) => ask({
    title: `Take the role ${role} from ${name}?`,
    verb: "Remove role",
    danger: true,
    submit: () => change("DELETE", path`/users/${name}/roles/${role}`).then(() => `Removed the role ${role}.`),
    after: reload,
  }, h("p", {}, "They lose its permissions at once, and its denies no longer hold for them."));

  const mayAssign = open && session.grant;
  /** @type {(role: string) => void} */
  const redate = (role) =>
    askForExpiry(`the role ${role}`, ends.get(role), (expires) => change("POST", path`/users/${name}/roles`, { rolename: role, expires }), reload);

  /** @type {(role: string) => Child | Child[]} */
  const origin = (role) => {
    if (fromDirectory.includes(role)) return badge("From an LDAP group");
    if (common.includes(role)) return badge("Everyone has it");
    return open && [mayAssign && rowButton("End date", `of ${role}`, () => redate(role)), session.revoke && rowButton("Remove", role, () => remove(role))];
  };
  const listed = [...new Set([...roles, ...ends.keys()])];
  return card("Roles", mayAssign && button("Assign role", assign, "small"),
    listed.length === 0
      ? empty("No roles", mayAssign ? "Assign a role to give this user its permissions." : "This user has only their own permissions.")
      : h("ul", { class: "rows" }, listed.map((role) =>
        h("li", {},
          h("span", { class: "list" }, holderLink("role", role), expiryBadge(ends.get(role), !roles.includes(role))),
          h("span", { class: "nowrap" }, origin(role))))));
}
