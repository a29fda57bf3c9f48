// The rows of an answer, sorted and a page at a time.
import { compareCells, isNumber, keyOf } from "./cells.js";
import { button, byId, counted, element, keepingFocus } from "./common.js";
import { cellNode } from "./facts.js";

const PAGE = 100;
const SIGNS = { right: "✓", wrong: "✗" };
const DOUBLE = "http://www.w3.org/2001/XMLSchema#double";

export const headingsOf = (answer) => [...answer.columns, ...(answer.scores.length ? ["score"] : [])];

/** The rows in the order shown, each with its `cells` and any `evidence`. Empty cells come last either way. */
export function rowsOf(answer, { column, descending }) {
  const scores = answer.scores.map((value) => ({ type: "literal", datatype: DOUBLE, value, label: value.toPrecision(3) }));
  const rows = answer.rows.map((cells, index) => ({
    cells: [...cells, ...scores.slice(index, index + 1)],
    evidence: answer.evidence[index],
  }));
  if (column === null) return rows;
  return rows.sort(({ cells: { [column]: one } }, { cells: { [column]: other } }) =>
    one && other ? compareCells(one, other) * (descending ? -1 : 1) : !one - !other,
  );
}

/** Whether a position needs rows beyond the first `count`. */
export const needsAllRows = ({ column, page }, count) => column !== null || page * PAGE >= count;

export function showTable(answer, view, actions) {
  const { position } = view;
  const [rows, headings] = [rowsOf(answer, position), headingsOf(answer)];
  const lastPage = Math.max(0, Math.ceil(answer.row_count / PAGE) - 1);
  position.page = Math.min(position.page, lastPage); // A correction may have taken rows away.
  const shown = rows.slice(position.page * PAGE, (position.page + 1) * PAGE);

  async function move(change) {
    if (needsAllRows({ ...position, ...change }, answer.rows.length) && !(await actions.fetchAllRows())) return;
    Object.assign(position, change);
    keepingFocus(() => showTable(answer, view, actions), byId("table-end"));
    byId("rows").parentElement.scrollTop = 0;
  }

  const figures = headings.map((_, column) => column > 0 && shown.some(({ cells }) => isNumber(cells[column])));
  const head = headings.map((name, column) => heading(name, column, figures[column], position, move));
  if (answer.evidence.length) head.push(element("th", { scope: "col" }, "evidence"));
  if (view.marks) head.push(element("th", { scope: "col", "aria-label": "Corrections" }));
  const body = shown.map((row) => tableRow(row, headings, figures, view, actions));
  const isOneValue = headings.length === 1 && rows.length === 1;
  byId("table").hidden = !rows.length;
  byId("rows").classList.toggle("wide", headings.length > 1 || answer.evidence.length > 0);
  byId("rows").replaceChildren(
    element("thead", isOneValue ? { hidden: "" } : {}, element("tr", {}, ...head)),
    element("tbody", {}, ...body),
  );
  showPager(answer.row_count, position.page, lastPage, move);
}

function heading(name, column, isFigure, position, move) {
  const isSorted = position.column === column;
  const order = isSorted ? (position.descending ? "descending" : "ascending") : "none";
  const sort = () => move({ column, descending: order === "ascending", page: 0 });
  const attributes = { scope: "col", class: isFigure ? "figure" : "", "aria-sort": order };
  return element("th", attributes, button(name.replaceAll("_", " "), sort, { "data-key": `sort ${column}` }));
}

function tableRow({ cells, evidence }, headings, figures, view, actions) {
  const parts = cells.map((cell, column) => {
    const attributes = { class: figures[column] ? "figure" : "", "data-heading": headings[column].replaceAll("_", " ") };
    const content = cellNode(cell, headings[column], byId("table-end"));
    return element("td", attributes, element("span", { class: isNumber(cell) ? "number" : "" }, content));
  });
  if (evidence) parts.push(element("td", { class: "evidence" }, evidenceOf(evidence)));
  if (view.marks) parts.push(element("td", { class: "marks" }, ...(cells[0] ? markButtons(cells[0], view, actions) : [])));
  return element("tr", {}, ...parts);
}

function evidenceOf({ facts, rules }) {
  const summary = element("summary", { class: rules.length ? "relaxed" : "" }, rules.length ? "relaxed" : "exact");
  const lines = [...facts, ...rules.map((rule) => `relaxed ${rule}`)];
  return element("details", {}, summary, ...lines.map((line) => element("div", {}, line)));
}

function markButtons(cell, view, actions) {
  const key = keyOf(cell);
  return Object.entries(SIGNS).map(([kind, sign]) => {
    const pressed = view.marks.get(key)?.kind === kind;
    const mark = () => actions.mark(key, pressed ? null : { kind, value: cell, label: cell.label }, byId("table-end"));
    return button(sign, mark, {
      class: kind,
      title: `This is ${kind}`,
      "aria-label": `${cell.label} is ${kind}`,
      "aria-pressed": pressed,
      "data-key": kind + key,
    });
  });
}

function showPager(count, page, lastPage, move) {
  const range = [page * PAGE + 1, Math.min(count, (page + 1) * PAGE)].map((row) => row.toLocaleString("en")).join("–");
  byId("row-count").textContent = (lastPage ? `${range} of ` : "") + counted(count, "row");
  const targets = { First: 0, Previous: Math.max(0, page - 1), Next: Math.min(lastPage, page + 1), Last: lastPage };
  // `aria-disabled`, because a disabled button would drop the keyboard's focus.
  const buttons = Object.entries(targets).map(([name, target]) =>
    button(name, () => move({ page: target }), { "data-key": name, "aria-disabled": target === page }),
  );
  byId("pager").replaceChildren(...(lastPage ? buttons : []));
}
