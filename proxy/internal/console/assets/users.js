// The list of users, and the page of one.
import { Refusal, change, codes, findNames, get, may } from "./api.js";
import { deniesCard } from "./denies.js";
import { h, path } from "./dom.js";
import { confirmChange, effectsPanel } from "./effects.js";
import { backLink, deleteButton, editable, fileBadge, fileNotice, missingEntry, originNote, readOnlyNotice } from "./entries.js";
import { askForExpiry, expiryBadge, expiryField, expiryInput, isAboutExpiry } from "./expiry.js";
import { ask, checkbox, field, input, newPasswordField, passwordInput, suggestingField } from "./forms.js";
import { permissionsCard } from "./permissions.js";
import { badge, browser, button, card, empty, gapsNotice, heading, holderLink, noMatch, notice, onPause, rowButton, table } from "./widgets.js";

/** @typedef {import("./api.js").Context} Context */
/** @typedef {import("./api.js").User} User */
/** @typedef {import("./dom.js").Child} Child */

const rolesInRow = 4;

/** @type {(user: User) => Child[]} */
const badges = (user) => [
  !user.enabled && !user.expired && badge("Disabled", "bad"),
  user.enabled && user.blocked && badge("Cannot log in", "bad"),
  expiryBadge(user.expires, user.expired),
  user.superuser && badge("Superuser", "accent"),
  fileBadge(user.source),
  user.realm === "directory" && badge("LDAP"),
  user.realm === "elsewhere" && badge("Logs in elsewhere"),
];

/** @type {(user: User) => (Child | Child[])[]} */
const row = (user) => [
  [holderLink("user", user.username), h("p", { class: "hint" }, [user.full_name, user.enabled && user.blocked].filter(Boolean).join(": "))],
  h("span", {},
    user.roles.slice(0, rolesInRow).flatMap((role, i) => [i > 0 && ", ", holderLink("role", role)]),
    user.roles.length > rolesInRow && ` and ${user.roles.length - rolesInRow} more`,
    user.roles.length === 0 && h("span", { class: "muted" }, "No roles")),
  h("span", { class: "list" }, badges(user)),
];

/** @type {(context: Context) => Promise<Child[]>} */
export async function usersPage({ session, params }) {
  const seesAll = await may("read", "user", "*");
  const list = await browser("users", async (search, offset, limit) => {
    /** @type {{users: User[], total: number, gaps: string[]}} */
    const { users, total, gaps } = await get("/people", { search, offset, limit });
    const none = noMatch("users", shareLink(session, search));
    return { total, content: [gapsNotice(gaps), total > 0 ? table(["Name", "Roles", "Account"], users.map(row)) : none] };
  }, params);
  return [
    heading("Users", seesAll ? "Who can log in, and with which roles." : "You, and the users on whom you hold READ.",
      session.editable && session.createUser && button("New user", () => createUser(session), "primary")),
    readOnlyNotice(session),
    h("section", { class: "card" }, list),
  ];
}

/** @type {(session: import("./api.js").Session, name: string) => Child} */
const shareLink = (session, name) =>
  session.editable && session.shares.length > 0 && h("a", { href: path`#/share?user=${name}` }, "Share a graph with somebody whom you cannot see");

/** @param {import("./api.js").Session} session */
function createUser(session) {
  const name = input("username");
  const password = passwordInput("password", "new-password");
  const passwordField = newPasswordField("Password", password);
  const superuser = h("input", { type: "checkbox", name: "superuser" });
  const external = h("input", { type: "checkbox", name: "external" });
  const end = expiryInput();
  const effects = effectsPanel();
  /** @type {(secret: string) => import("./effects.js").Request} */
  const request = (secret) => ["POST", "/users", {
    username: name.value, password: external.checked ? "" : secret, external: external.checked, superuser: superuser.checked,
    expires: end.value || undefined,
  }];
  const preview = () => effects.show(request("not sent yet"));
  // A refusal shows when the form is sent.
  const refresh = () => preview().catch(effects.clear).finally(() => (effects.element.ariaBusy = null));
  for (const control of [name, superuser, external]) {
    control.addEventListener("input", () => (effects.element.ariaBusy = "true"));
    onPause(control, refresh);
  }
  external.addEventListener("change", () => (passwordField.hidden = password.disabled = external.checked));
  ask({
    title: "New user",
    verb: "Create user",
    async submit() {
      if ((await preview())?.warnings.length) throw new Error("Read the warning, and then confirm again.");
      await change(...request(password.value));
      return `Created the user ${name.value}.`;
    },
    blame: (refusal) => (isAboutExpiry(refusal) ? end : { [codes.badPassword]: password, [codes.badName]: name, [codes.exists]: name }[refusal.code]),
    after: () => (location.hash = path`#/users/${name.value}`),
  },
  field("Name", name), passwordField, expiryField(end),
  checkbox("Logs in elsewhere: by LDAP, Kerberos, a certificate or a token", external),
  session.superuser && checkbox("Superuser, with every permission", superuser),
  effects.element);
}

/** @type {(context: Context, typed: string) => Promise<Child[]>} */
export async function userPage(context, typed) {
  const { session } = context;
  /** @type {{user: User, denies: import("./api.js").Permission[], gaps: string[], namesake?: string} | undefined} */
  const found = await get(path`/people/${typed}`).catch((error) => {
    if (!(error instanceof Refusal) || ![403, 404].includes(error.status)) throw error;
  });
  if (!found) return missingEntry("user", typed, shareLink(session, typed));
  const { user, denies, gaps, namesake } = found;
  const name = user.username;
  const [mayWrite, mayDelete, mayExecute] = await Promise.all(["write", "delete", "execute"].map((action) => may(action, "user", name)));
  const open = editable(session, user.source);
  // The API lists a superuser's standing as a permission, which is nothing to revoke.
  const permissions = user.permissions.filter((p) => !(user.superuser && !p.role && p.action === "ALL" && p.resource_type === "*"));
  const superuserGroup = user.superuser_by?.find((origin) => origin.group)?.group;
  return [
    backLink("users", "Users"),
    heading(name, h("span", { class: "list" }, user.full_name, !user.blocked && badge("Enabled", "good"), badges(user)),
      h("a", { class: "button", href: path`#/report?user=${name}` }, "Show access"),
      !user.blocked && (mayExecute || name === session.name) && h("a", { class: "button", href: path`#/query?as=${name}` }, "Try a query"),
      open && mayWrite && !user.external && button("Set password", () => setPassword(context, name)),
      ...(open && session.superuser ? standingButtons(context, user) : []),
      open && mayDelete && user.source !== "realm" && deleteButton("user", name)),
    user.external && gapsNotice(gaps),
    user.blocked && notice("warn", `This user cannot log in: ${user.blocked}. What is listed below counts again once they can.`),
    namesake && notice("warn", "The directory spells this name ", holderLink("user", namesake), ". That person is another user, and does not get this entry's grants."),
    fileNotice(session, "user", user.source),
    user.realm === "directory" && notice("", "This person comes from LDAP. Their password and their groups are changed in the directory."),
    user.realm === "elsewhere" && notice("", "This user has no password here. It is kept wherever they log in."),
    user.superuser && notice("accent", "A superuser holds every permission, whatever is listed below. ",
      superuserGroup && h("span", {}, "This comes from the LDAP group ", h("code", {}, superuserGroup), ".")),
    user.groups && notice("", "In graph grants, ", h("code", {}, "{group}"), ` stands for ${user.groups.join(", ")}.`),
    rolesCard(context, user, open),
    await permissionsCard(context, "user", name, permissions, open),
    await deniesCard(context, "user", name, denies, open),
  ];
}

/** @type {(context: Context, user: User) => Child[]} */
function standingButtons({ reload }, { username: name, enabled, superuser, expires, expired }) {
  /** @type {(verb: string, flag: string, value: boolean, consequence: string) => HTMLElement} */
  const toggle = (verb, flag, value, consequence) =>
    button(verb, () => confirmChange({
      title: `${verb} ${name}?`,
      verb,
      danger: false,
      request: ["PUT", path`/users/${name}/${flag}`, { [flag]: value }],
      done: `${verb}d ${name}.`,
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
    after: () => (own ? window.dispatchEvent(new CustomEvent("unauthorized", { detail: "Your password is set. Log in with the new one." })) : reload()),
  },
  own && field("Current password", current),
  newPasswordField("New password", password, own ? "Your sessions end, and you log in again." : "Their sessions and tokens end at once."));
}

/** @type {(context: Context, user: User, open: boolean) => HTMLElement} */
function rolesCard({ session, reload }, user, open) {
  const { username: name, roles, origins } = user;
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
  const remove = (role) => confirmChange({
    title: `Take the role ${role} from ${name}?`,
    verb: "Remove role",
    request: ["DELETE", path`/users/${name}/roles/${role}`],
    done: `Removed the role ${role}.`,
    after: reload,
  });

  const mayAssign = open && session.grant;
  /** @type {(role: string) => void} */
  const redate = (role) =>
    askForExpiry(`the role ${role}`, ends.get(role), (expires) => change("POST", path`/users/${name}/roles`, { rolename: role, expires }), reload);

  /** @type {(role: string) => HTMLElement} */
  const roleRow = (role) => {
    const sources = Object.hasOwn(origins, role) ? origins[role] : [];
    const assigned = sources.some(({ kind }) => kind === "assigned");
    return h("li", {},
      h("span", { class: "list" }, holderLink("role", role), sources.map(originNote), expiryBadge(ends.get(role), !assigned)),
      open && (assigned || ends.has(role)) && h("span", { class: "nowrap" },
        mayAssign && rowButton("End date", `of ${role}`, () => redate(role)), session.revoke && rowButton("Remove", role, () => remove(role))));
  };
  const listed = [...new Set([...roles, ...ends.keys()])];
  return card("Roles", mayAssign && button("Assign role", assign, "small"),
    listed.length === 0
      ? empty("No roles", mayAssign ? "Assign a role to give this user its permissions." : "This user has only their own permissions.")
      : h("ul", { class: "rows" }, listed.map(roleRow)));
}
