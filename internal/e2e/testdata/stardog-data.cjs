// Takes npm's stardog client through transactions, queries, documents, databases and virtual graphs.
// Usage: node stardog-data.cjs URL PASSWORD, for a gateway with the users of wholePolicy and "maker".
const assert = require("node:assert/strict");
const { Connection, dataSources, db, query, virtualGraphs } = require("stardog");

const [endpoint, password] = process.argv.slice(2);
const [some, all, maker] = ["some", "all", "maker"].map((username) => new Connection({ endpoint, username, password }));
const triple = "<http://x/s> <http://x/p> 1 .";
const turtle = { contentType: "text/turtle" };

async function gets(status, request) {
  const response = await request;
  assert.equal(response.status, status, `${response.url}: ${response.status} ${JSON.stringify(response.body)}`);
  return response.body;
}

async function transactions() {
  const tx = await gets(200, db.transaction.begin(some, "db"));
  await gets(200, db.add(some, "db", tx, triple, turtle, { graphUri: "http://x/w" }));
  await gets(403, db.add(some, "db", tx, triple, turtle, { graphUri: "http://x/secret" }));
  await gets(200, db.remove(some, "db", tx, triple, turtle, { graphUri: "http://x/w" }));
  await gets(200, db.clear(some, "db", tx, { graphUri: "http://x/w" }));
  await gets(403, db.clear(some, "db", tx));
  await gets(200, query.executeInTransaction(some, "db", tx, "SELECT * FROM <http://x/secret> { ?s ?p ?o }"));
  await gets(200, query.executeInTransaction(some, "db", tx, `INSERT DATA { GRAPH <http://x/w> { ${triple} } }`));
  await gets(403, db.transaction.rollback(all, "db", tx));
  await gets(200, db.transaction.commit(some, "db", tx));
}

async function data() {
  await gets(200, query.execute(some, "db", "SELECT * { ?s ?p ?o }", undefined, { $s: "<http://x/s>", limit: 5, reasoning: true }));
  await gets(200, query.explain(some, "db", "SELECT * FROM <http://x/secret> { ?s ?p ?o }"));
  await gets(200, db.docs.add(some, "db", "note.txt", "a note"));
  await gets(200, db.docs.get(some, "db", "note.txt"));
  for (const [user, status] of [[some, 403], [all, 200]]) {
    await gets(status, db.size(user, "db"));
    await gets(status, db.exportData(user, "db"));
    await gets(status, db.icv.report(user, "db", ""));
    await gets(status, db.reasoning.consistency(user, "db"));
    await gets(status, db.namespaces.add(user, "db", "@prefix x: <http://x/> ."));
    await gets(status, db.options.get(user, "db"));
    await gets(status, db.options.set(user, "db", { search: { enabled: true } }));
    await gets(status, query.graphql.execute(user, "db", "{ Human { name @optional } }"));
    await gets(status, query.stored.create(user, { name: "new", database: "db", query: "ASK {}" }));
    await gets(status, virtualGraphs.importFile(user, new Blob(["a,b"]), undefined, "DELIMITED", "db"));
  }
}

async function administration() {
  assert.deepEqual(await gets(200, db.list(some)), { databases: ["db"] });
  assert.deepEqual(await gets(200, virtualGraphs.list(all)), { virtual_graphs: ["virtual://vg"] });
  await gets(403, db.create(all, "sales"));
  await gets(200, db.create(maker, "sales", { search: { enabled: true } }));
  await gets(200, db.offline(maker, "sales"));
  await gets(200, db.drop(maker, "sales"));
  await gets(200, dataSources.add(maker, "erp", { "jdbc.url": "jdbc:h2:mem:" }));
  await gets(200, virtualGraphs.add(maker, "orders", "", {}, { dataSource: "erp" }));
  await gets(200, virtualGraphs.update(maker, "orders", "", {}, { dataSource: "erp" }));
  await gets(403, virtualGraphs.update(maker, "orders", "", {}, { dataSource: "src" }));
  await gets(200, virtualGraphs.remove(maker, "orders"));
}

transactions().then(data).then(administration).then(() => console.log("all steps passed"));
