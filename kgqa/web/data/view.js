// An answer with all that goes round its rows: the conversation, the corrections, the readings and the reason.
import { button, byId, element, keepingFocus, showLines } from "./common.js";
import { showTable } from "./table.js";

const SURE = 0.8;

const percent = (share) => `${Math.round(100 * share)}%`;

export function showAnswer(answer, view, actions) {
  const isQuestion = view.tab === "ask";
  const isCorrected = isQuestion && Boolean(view.reading || view.marks.size);
  const isFollowUp = answer.follows.length > 0;
  byId("result").hidden = false;
  byId("correct").hidden = !isQuestion;
  byId("lesson").hidden = !isCorrected;
  byId("teach").hidden = isFollowUp;
  byId("no-lesson").hidden = !isFollowUp;
  showVerdict(answer, isQuestion);
  showLines("notes", answer.notes);
  showLines("edits", answer.edits);
  showSvg("chart", answer.chart);
  showReason(answer);
  const redraw = () => {
    showTable(answer, view, actions);
    showMarks(view, actions);
    showReadings(answer, isQuestion, actions);
  };
  keepingFocus(redraw, byId(isCorrected ? "reset" : "question"));
}

/** The questions so far. An earlier one leads back to its answer. */
export function showConversation(answer, actions) {
  byId("conversation").hidden = !answer;
  if (!answer) return;
  const earlier = answer.follows.map((question, turn) =>
    button(question, () => actions.ask(question, answer.follows.slice(0, turn)), { class: "link" }),
  );
  showLines("turns", [...earlier, answer.question]);
  byId("alone").hidden = !earlier.length;
}

function showVerdict(answer, isQuestion) {
  byId("answer-title").textContent = answer.guess ? "A guess" : "Answer";
  byId("answer").classList.toggle("guess", answer.guess);
  byId("description").textContent = answer.description;
  byId("caution").textContent = answer.caution;
  byId("reason").textContent = answer.reason ?? "";
  byId("confidence").hidden = !answer.sparql || !isQuestion;
  byId("confidence").textContent = `${percent(answer.confidence)} confident`;
  byId("confidence").classList.toggle("sure", answer.confidence >= SURE);
  const found = `${answer.row_count} found: ${answer.labels.slice(0, 5).join(", ")}`;
  byId("status").textContent = `${answer.caution} ${answer.reason ?? found}`;
}

function showMarks(view, actions) {
  const chips = [...(view.marks ?? [])].map(([key, { kind, label }]) => {
    const attributes = { class: kind, title: "Take this back", "data-key": key };
    return button(`${kind}: ${label}`, () => actions.mark(key, null, byId("marks")), attributes);
  });
  showLines("marks", chips);
}

function showReadings(answer, isQuestion, actions) {
  const hasOthers = answer.readings.some(({ sparql }) => sparql !== answer.sparql);
  byId("readings-section").hidden = !isQuestion || !hasOthers;
  byId("readings-title").textContent = answer.sparql ? "Readings" : "Guesses";
  const choices = answer.readings.map(({ description, confidence, sparql }) => {
    const attributes = { "aria-pressed": sparql === answer.sparql, "data-key": sparql, click: () => actions.pick(sparql) };
    return element("button", attributes, element("span", {}, description), element("small", {}, percent(confidence)));
  });
  showLines("readings", choices);
}

function showReason(answer) {
  byId("why-section").hidden = byId("sparql-section").hidden = !answer.sparql;
  byId("sparql-title").textContent = answer.edits.length ? "Repaired SPARQL" : "SPARQL";
  byId("sparql").textContent = answer.sparql;
  showSvg("picture", answer.picture);
  const entries = answer.explanation.map(({ heading, lines }) =>
    element("div", {}, element("dt", {}, heading), ...lines.map((line) => element("dd", {}, line))),
  );
  byId("why").replaceChildren(...entries);
}

function showSvg(id, svg) {
  byId(id).hidden = !svg;
  byId(id).replaceChildren(svg && new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
}
