import { byId, element } from "./common.js";

const SURE = 0.8;
const SIGNS = { right: "✓", wrong: "✗" };

const percent = (share) => `${Math.round(100 * share)}%`;

export const keyOf = (cell) => JSON.stringify([cell.type, cell.value]);

export function showLines(id, lines) {
  byId(id).replaceChildren(...lines.map((line) => element("li", {}, line)));
}

/** `state` is the question with its corrections, and null for a pattern search, which takes none. */
export function showAnswer(answer, state, actions) {
  const focused = document.activeElement.dataset.key;
  const corrected = Boolean(state && (state.reading || state.marks.size));
  byId("result").hidden = false;
  byId("correct").hidden = !state;
  byId("lesson").hidden = !corrected;
  byId("description").textContent = answer.description;
  byId("reason").textContent = answer.reason ?? "";
  byId("confidence").hidden = !answer.sparql || !state;
  byId("confidence").textContent = `${percent(answer.confidence)} confident`;
  byId("confidence").classList.toggle("sure", answer.confidence >= SURE);
  byId("status").textContent = answer.reason ?? `${answer.row_count} found: ${answer.labels.slice(0, 5).join(", ")}`;
  const cut = answer.row_count > answer.rows.length ? [`The first ${answer.rows.length} of ${answer.row_count} rows.`] : [];
  showLines("notes", [...cut, ...answer.notes]);
  showLines("edits", answer.edits);
  showRows(answer, state, actions);
  showMarks(state, actions);
  showReadings(answer, state, actions);
  showReason(answer);
  // The buttons were rebuilt, and a keyboard user should stay where they were.
  const again = focused && [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === focused);
  if (focused) (again ?? byId(corrected ? "keep-button" : "question")).focus();
}

function showRows(answer, state, actions) {
  const columns = [...answer.columns, ...(answer.scores.length ? ["score"] : [])];
  const head = element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name)));
  const rows = answer.rows.map((row, index) => {
    const cells = row.map((cell) => element("td", {}, linked(cell)));
    if (answer.scores.length) cells.push(element("td", {}, answer.scores[index].toPrecision(3)));
    if (state && row[0]) cells.push(element("td", { class: "marks" }, ...markButtons(row[0], state, actions)));
    return element("tr", {}, ...cells);
  });
  const parts = columns.length > 1 && rows.length ? [element("thead", {}, head)] : [];
  byId("rows").replaceChildren(...parts, element("tbody", {}, ...rows));
}

function linked(cell) {
  if (cell?.type !== "uri" || !/^https?:\/\//i.test(cell.value)) return cell?.label ?? "";
  return element("a", { href: cell.value, target: "_blank", rel: "noopener noreferrer" }, cell.label);
}

function markButtons(cell, state, actions) {
  const key = keyOf(cell);
  return Object.entries(SIGNS).map(([kind, sign]) => {
    const pressed = state.marks.get(key)?.kind === kind;
    const attributes = {
      class: kind,
      title: `This is ${kind}`,
      "aria-label": `${cell.label} is ${kind}`,
      "aria-pressed": pressed,
      "data-key": kind + key,
      click: () => actions.mark(key, pressed ? null : { kind, value: cell, label: cell.label }),
    };
    return element("button", attributes, sign);
  });
}

function showMarks(state, actions) {
  const chips = [...(state?.marks ?? [])].map(([key, { kind, label }]) => {
    const attributes = { class: kind, title: "Take this back", "data-key": key, click: () => actions.mark(key, null) };
    return element("li", {}, element("button", attributes, `${kind}: ${label}`));
  });
  byId("marks").replaceChildren(...chips);
}

function showReadings(answer, state, actions) {
  byId("readings-section").hidden = !state || answer.readings.length < 2;
  const items = answer.readings.map(({ description, confidence, sparql }, rank) => {
    const click = () => actions.pick(rank ? sparql : null);
    const attributes = { "aria-pressed": sparql === answer.sparql, "data-key": sparql, click };
    const button = element("button", attributes, element("span", {}, description), element("small", {}, percent(confidence)));
    return element("li", {}, button);
  });
  byId("readings").replaceChildren(...items);
}

function showReason(answer) {
  byId("why-section").hidden = byId("sparql-section").hidden = !answer.sparql;
  if (!answer.sparql) return;
  byId("sparql-title").textContent = answer.edits.length ? "Repaired SPARQL" : "SPARQL";
  byId("sparql").textContent = answer.sparql;
  byId("picture").replaceChildren(new DOMParser().parseFromString(answer.picture, "image/svg+xml").documentElement);
  const entries = answer.explanation.map(({ heading, lines }) =>
    element("div", {}, element("dt", {}, heading), ...lines.map((line) => element("dd", {}, line))),
  );
  byId("why").replaceChildren(...entries);
}
