// The access grid: who can read and write which graph, and why.
import { get, queryString } from "./api.js";
import { count, h, path } from "./dom.js";
import { databaseField, dialog, field } from "./forms.js";
import { badge, button, card, empty, gapsNotice, graphName, heading, holderLink, loader, noMatch, notice, pager, searchBox, table } from "./widgets.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{state: "yes" | "partly" | "no" | "denied", reasons: string[]}} Right */
/** @typedef {{read: Right, write: Right}} Cell */
/** @typedef {{offset: number, size: number, total: number}} Page */

/**
 * @typedef {object} Grid
 * @property {boolean} graphSecurity
 * @property {string[]} holders
 * @property {Page} holderPage
 * @property {{graph: string, unread: boolean, cells: Cell[]}[]} rows
 * @property {Page} graphPage
 * @property {string[]} gaps
 * @property {boolean} hidesGraphs
 * @property {string[]} fromDirectory
 * @property {string[]} [memberless]
 * @property {number} [unread]
 * @property {{kind: string, holder: string, permission: string}[]} [idle]
 * @property {number} idleTotal
 */

/** @typedef {{database: string, by: string, holder: string, graph: string, unread: boolean, holderOffset: number, graphOffset: number}} View */
/** @typedef {import("./api.js").Session} Session */
/** @typedef {(changes: Partial<View>) => Promise<void>} Update */

const verdicts = { yes: "allowed", partly: "depends", no: "not allowed", denied: "denied" };

/** @type {(context: import("./api.js").Context) => Promise<Child[]>} */
export async function accessPage({ session, params, signal }) {
  const title = heading("Access", "Who can read and write each graph. Choose a cell to see why, or a graph for all its readers.");
  if (session.databases.length === 0 && !session.upstream) {
    return [title, h("section", { class: "card" }, session.superuser
      ? empty("No databases yet", "Set ", h("code", {}, "db.NAME.query.url"), " in the gateway's properties, and reload it.")
      : empty("You cannot read any database", "Ask an administrator for READ on one."))];
  }
  const [databaseChoice, database] = databaseField(session, params.get("database"), session.upstream);
  /** @type {View} */
  const view = {
    database: database.value, by: params.get("by") === "users" ? "users" : "roles", holder: params.get("holder") ?? "",
    graph: params.get("graph") ?? "", unread: params.get("unread") === "true",
    holderOffset: Number(params.get("holderOffset")), graphOffset: Number(params.get("graphOffset")),
  };
  const result = h("div", { class: "stack" });
  const load = loader(result);
  /** @type {Update} */
  const update = (changes) => {
    const now = { ...Object.assign(view, changes) };
    if (result.isConnected && !signal.aborted) history.replaceState(null, "", `#/access?${queryString(now)}`);
    return load(async () => now.database
      ? draw(await get(path`/databases/${now.database}/access`, now), now, update, session)
      : empty("Name a database", "Type the name of one of the upstream server's databases."));
  };
  database.addEventListener("change", () => update({ database: database.value, unread: false, graphOffset: 0 }));
  const by = h("select", { name: "by" },
    h("option", { value: "roles" }, "Roles"), h("option", { value: "users", selected: view.by === "users" }, "Users"));
  by.addEventListener("change", () => update({ by: by.value, holderOffset: 0 }));
  await update({});
  return [
    title,
    h("div", { class: "filters" },
      databaseChoice,
      field("Show", by),
      field("Name", searchBox("Any role or user", (holder) => update({ holder, holderOffset: 0 }), view.holder)),
      field("Graph", searchBox("Any graph", (graph) => update({ graph, graphOffset: 0 }), view.graph))),
    result,
  ];
}

/** @type {(grid: Grid, view: View, update: Update, session: Session) => Child[]} */
function draw(grid, view, update, session) {
  const filter = button(view.unread ? "Show all graphs" : "Show only these", () => update({ unread: !view.unread, graphOffset: 0 }), "small");
  filter.dataset.focus = "unread";
  const idle = grid.idle && card("Grants that match no graph", badge(grid.idleTotal.toLocaleString("en"), "warn"),
    table(["Holder", "Grant"], grid.idle.map(({ kind, holder, permission }) => [[`${kind} `, holderLink(kind, holder)], h("code", {}, permission)])),
    h("p", { class: "foot" }, grid.idleTotal > grid.idle.length && `These are the first ${grid.idle.length}. `, "Each is a misspelling, or waits for a graph that holds no data yet."));
  return [
    gapsNotice(grid.gaps),
    !grid.graphSecurity && notice("warn", "Graph security is off for this database, so a right on it covers every graph that is not denied. Turn it on with ", h("code", {}, "security.named.graphs = true"), "."),
    (!!grid.unread || view.unread) && h("div", { class: "notice warn split" }, `Nobody but a superuser can read ${count(grid.unread ?? 0, "graph")}.`, filter),
    idle && h("div", { class: "notice warn split" }, `${count(grid.idleTotal, "grant")} ${grid.idleTotal === 1 ? "matches" : "match"} no graph.`,
      button("Go to the list", () => idle.scrollIntoView(), "small")),
    h("section", { class: "card" },
      h("div", { class: "pagers" },
        pager(grid.graphPage, "graphs", (graphOffset) => update({ graphOffset })),
        pager(grid.holderPage, view.by, (holderOffset) => update({ holderOffset }))),
      gridTable(grid, view, session),
      h("footer", { class: "legend" },
        h("span", {}, mark("R", "yes"), "read"), h("span", {}, mark("W", "yes"), "write"), h("span", {}, mark("R", "partly"), "depends on another grant, or on the user"),
        h("span", {}, mark("R", "denied"), "denied"),
        grid.hidesGraphs && h("span", {}, hiddenGraphs))),
    idle,
  ];
}

const hiddenGraphs = "Graphs that you may not read are hidden.";

/** @type {(letter: string, state: Right["state"]) => HTMLElement} */
const mark = (letter, state) => h("span", { class: `mark ${letter === "W" ? "write" : "read"} ${state}` }, state === "no" ? "·" : letter);

/** @type {(view: View, graph: string) => string} */
const reportOn = ({ database }, graph) => path`#/report?database=${database}&graph=${graph}`;

/** @type {(grid: Grid, view: View, session: Session) => HTMLElement} */
function gridTable({ holders, memberless, fromDirectory, hidesGraphs, rows }, view, session) {
  if (rows.length === 0 && (view.graph || view.unread)) return noMatch("graphs", hidesGraphs && hiddenGraphs);
  if (rows.length === 0) return empty("No graphs to show", "You can read none of this database's graphs. Ask an administrator for READ on one.");
  if (holders.length === 0) return view.holder ? noMatch(view.by) : empty("No roles to show", "Show users instead, or create a ", h("a", { href: "#/roles" }, "role"), ".");
  const kind = view.by === "users" ? "user" : "role";
  const body = h("tbody", { keydown: moveFocus }, rows.map(({ graph, unread, cells }, r) =>
    h("tr", { class: unread && "unread" },
      h("th", { scope: "row" }, h("a", { href: reportOn(view, graph), tabindex: "-1" }, graphName(graph)), unread && badge("No readers", "warn")),
      cells.map((cell, c) => h("td", {}, h("button", {
        type: "button",
        "data-focus": r + c === 0 && "grid",
        tabindex: r + c === 0 ? "0" : "-1",
        "aria-label": `${holders[c]}: read ${verdicts[cell.read.state]}, write ${verdicts[cell.write.state]}`,
        click: () => explainCell(session, view, holders[c], graph, cell),
      }, mark("R", cell.read.state), mark("W", cell.write.state)))))));
  return h("div", { class: "scroll" }, h("table", { class: "grid" },
    h("thead", {}, h("tr", {}, h("th", { scope: "col" }, "Graph"),
      holders.map((name) => h("th", { scope: "col" }, holderLink(kind, name),
        fromDirectory.includes(name) && h("small", {}, "LDAP"), memberless?.includes(name) && h("small", {}, "no members"))))),
    body));
}

/** @type {Record<string, [number, number] | undefined>} */
const steps = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/**
 * The grid is one stop for Tab, and the arrow keys move within it.
 * @param {Event} event
 */
function moveFocus(event) {
  const step = event instanceof KeyboardEvent && steps[event.key];
  const from = event.target;
  if (!step || !(from instanceof HTMLElement)) return;
  const [cell, row] = [from.closest("td"), from.closest("tr")];
  const to = cell && row?.closest("table")?.rows[row.rowIndex + step[0]]?.cells[cell.cellIndex + step[1]]?.querySelector("button");
  if (!to) return;
  event.preventDefault();
  [from.tabIndex, to.tabIndex] = [-1, 0];
  to.focus();
}

/** @type {Record<Right["state"], import("./widgets.js").Tone>} */
const tones = { yes: "good", partly: "warn", no: "", denied: "bad" };

/** @type {(action: string, right: Right) => HTMLElement} */
const verdict = (action, { state, reasons }) =>
  h("div", { class: "verdict" }, badge(`${action}: ${verdicts[state]}`, tones[state]), reasons.map((reason) => h("p", {}, reason)));

/** @type {(session: Session, view: View, name: string, graph: string, cell: Cell) => void} */
function explainCell(session, view, name, graph, cell) {
  const kind = view.by === "users" ? "user" : "role";
  const mayShare = session.editable && session.shares.length > 0;
  dialog(`Access of the ${kind} ${name}`, (close) => [
    h("p", {}, h("code", {}, graph)), verdict("Read", cell.read), verdict("Write", cell.write),
    h("footer", {},
      button("Close", close),
      mayShare && h("a", { class: "button", href: path`#/share?database=${view.database}&graph=${graph}` }, "Share graph"),
      h("a", { class: "button", href: reportOn(view, graph) }, "All readers"),
      h("a", { class: "button", href: path`#/${kind}s/${name}` }, `Open ${kind}`)),
  ]);
}
