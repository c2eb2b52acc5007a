// Takes npm's stardog client through users, roles, grants, tokens and impersonation.
// Usage: node stardog-security.cjs URL, for a new gateway with the database myDb whose admin has the password "first".
const assert = require("node:assert/strict");
const { Connection, query, user } = require("stardog");

const endpoint = process.argv[2];
const login = (username, password) => new Connection({ endpoint, username, password });
const ask = (connection) => query.execute(connection, "myDb", "ASK {}", "application/sparql-results+json");

function actingAs(name, username, password) {
  const createHeaders = ({ headers }) => (headers.set("SD-Run-As", name), headers);
  return new Connection({ endpoint, username, password }, { createHeaders });
}

async function expect(request, status, body) {
  const response = await request;
  assert.equal(response.status, status, `${response.url}: ${response.status} ${JSON.stringify(response.body)}`);
  if (body !== undefined) assert.deepEqual(response.body, body);
  return response.body;
}

async function main() {
  const admin = login("admin", "first");
  const readDb = { action: "READ", resourceType: "db", resources: ["myDb"] };
  const listed = (action, resource_type, ...resource) => ({ action, resource_type, resource });

  // Users. The client cuts the emoji in two.
  await expect(user.create(admin, { username: "ann", password: "anns first" }), 201);
  await expect(user.create(admin, { username: "boss", password: "pässword😀", superuser: true }), 201);
  const basic = `Basic ${Buffer.from("boss:pässword😀").toString("base64")}`;
  await expect(fetch(`${endpoint}/admin/users/valid`, { headers: { Authorization: basic } }), 200);
  await expect(user.list(admin), 200, { users: ["admin", "ann", "boss"] });
  const boss = (await expect(user.listInfo(admin), 200)).users[2];
  assert.deepEqual(Object.keys(boss).sort(), ["enabled", "permissions", "roles", "superuser", "username"]);
  assert.equal(boss.permissions.length, 3);
  await expect(user.superUser(admin, "boss"), 200, { superuser: true });
  await expect(user.changePassword(login("ann", "anns first"), "ann", "wrong", "anns second"), 403);
  await expect(user.changePassword(login("ann", "anns first"), "ann", "anns first", "anns second"), 200);
  await expect(user.valid(login("ann", "anns first")), 401);
  const ann = login("ann", "anns second");
  await expect(user.valid(ann), 200);

  // Roles and grants.
  await expect(ask(ann), 403);
  await expect(user.role.create(admin, { name: "team" }), 201);
  await expect(user.role.list(admin), 200, { roles: ["reader", "team"] });
  await expect(user.role.assignPermission(admin, "team", readDb), 201);
  await expect(user.role.permissions(admin, "team"), 200, { permissions: [listed("READ", "db", "myDb")] });
  await expect(user.assignRole(admin, "ann", "team"), 204);
  await expect(user.role.usersWithRole(admin, "team"), 200, { users: ["ann"] });
  await expect(user.listRoles(ann, "ann"), 200, { roles: ["team"] });
  await expect(ask(ann), 200);
  const own = [listed("WRITE", "user", "ann"), listed("READ", "user", "ann")];
  await expect(user.effectivePermissions(ann, "ann"), 200, { permissions: [...own, listed("READ", "db", "myDb")] });
  await expect(user.assignPermission(ann, "ann", readDb), 403);
  await expect(user.role.deletePermission(admin, "team", readDb), 201);
  await expect(ask(ann), 403);
  await expect(user.setRoles(admin, "ann", []), 200);
  await expect(user.role.remove(admin, "team"), 204);
  const graph = { action: "write", resourceType: "named-graph", resources: ["myDb", "urn:g"] };
  await expect(user.assignPermission(admin, "ann", graph), 201);
  await expect(user.permissions(ann, "ann"), 200, { permissions: [...own, listed("WRITE", "named-graph", "myDb", "urn:g")] });
  await expect(user.deletePermission(admin, "ann", graph), 201);

  // Impersonation.
  await expect(ask(admin), 200);
  await expect(ask(actingAs("ann", "admin", "first")), 403);
  await expect(user.list(actingAs("ann", "admin", "first")), 200, { users: ["ann"] });
  await expect(user.create(admin, { username: "bob", password: "bobs first" }), 201);
  await expect(user.whoAmI(actingAs("bob", "ann", "anns second")), 403);
  await expect(user.assignPermission(admin, "ann", { action: "EXECUTE", resourceType: "user", resources: ["*"] }), 201);
  await expect(user.whoAmI(actingAs("bob", "ann", "anns second")), 200, "bob");
  await expect(user.whoAmI(actingAs("boss", "ann", "anns second")), 403);

  // Tokens. Disabling ends them for good.
  const { token } = await expect(user.token(ann), 200);
  const bearer = new Connection({ endpoint, token });
  await expect(user.whoAmI(bearer), 200, "ann");
  await expect(user.enable(admin, "ann", false), 200);
  await expect(user.enabled(admin, "ann"), 200, { enabled: false });
  await expect(user.valid(ann), 401);
  await expect(user.enable(admin, "ann", true), 200);
  await expect(user.valid(ann), 200);
  await expect(user.whoAmI(bearer), 401);

  await expect(user.remove(admin, "ann"), 204);
  assert.match((await expect(user.get(admin, "ann"), 404)).message, /User ann does not exist/);
  console.log("all steps passed");
}

main();
