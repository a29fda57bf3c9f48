// What the controls do. Each makes a view, fetches its answer and shows it.
import { addressOf, questionView, record, searchView, viewInAddress } from "./address.js";
import { byId, showLines } from "./common.js";
import { completeNames } from "./completion.js";
import { copy, delimited, download } from "./export.js";
import { closeFacts } from "./facts.js";
import { introduce } from "./overview.js";
import { cancel, request } from "./requests.js";
import { headingsOf, needsAllRows, rowsOf } from "./table.js";
import { showAnswer, showConversation } from "./view.js";

const FIRST_ROWS = 1000;
const MOST_ROWS = 100_000; // The service sends no more.

// Each tab keeps its view and its answer while the other is on show.
const tabs = { ask: { view: { tab: "ask" } }, search: { view: { tab: "search" } } };
let shown = tabs.ask;
let marking = null; // The view of a correction under way, to which a quick second mark adds.

const pickedInQuestion = completeNames(byId("question"));
const pickedAsMissing = completeNames(byId("missing"));

function feedback({ question, after, things, reading, marks }) {
  const body = { question, after, things, reading };
  for (const { kind, value } of marks.values()) (body[kind] ??= []).push(value);
  return body;
}

function fetchAnswer(view, limit, options) {
  const { patterns, k, relax } = view;
  if (view.tab === "search") return request("search", { body: { patterns, k, relax, limit }, ...options });
  return request(view.marks.size ? "refine" : "ask", { body: { ...feedback(view), limit }, ...options });
}

function show(view, answer) {
  shown = tabs[view.tab] = { view, answer };
  for (const tab of Object.keys(tabs)) {
    byId(tab).hidden = tab !== view.tab;
    byId(`show-${tab}`).setAttribute("aria-pressed", tab === view.tab);
  }
  document.title = view.question ? `${view.question} · kgqa` : "kgqa";
  byId("result").hidden = !answer;
  byId("overview").open = !answer;
  closeFacts();
  showLines("learned", []);
  showConversation(view.tab === "ask" ? answer : null, actions);
  if (answer) showAnswer(answer, view, actions);
}

/** Fetch and show a view. An error goes beside `near`; without that, the view is a new one from its tab's form. */
async function go(view, near) {
  // The old rows must not pass for the answer to a question that failed.
  const hideResult = () => (byId("result").hidden = true);
  const options = near ? { near } : { near: byId(`${view.tab}-controls`), onFailure: hideResult };
  const answer = await fetchAnswer(view, needsAllRows(view.position, FIRST_ROWS) ? MOST_ROWS : FIRST_ROWS, options);
  if (!answer) return false;
  if (view.tab === "ask") view.after = answer.follows;
  show(view, answer);
  record(view);
  return true;
}

/** Go to another answer, which starts at its top. */
async function open(view, near) {
  if (!(await go(view, near))) return;
  byId("rows").parentElement.scrollTop = 0;
  if (byId("answer").getBoundingClientRect().top < 0) scrollTo(0, 0);
}

const actions = {
  ask(question, after = [], things = []) {
    byId("question").value = question;
    return open(questionView({ question, after, things }));
  },
  pick: (reading) => open(questionView({ ...shown.view, reading }), byId("readings")),
  async mark(key, mark, near) {
    const marks = new Map((marking ?? shown.view).marks);
    if (mark) marks.set(key, mark);
    else marks.delete(key);
    const view = (marking = { ...shown.view, marks });
    const isShown = await go(view, near);
    if (marking === view) marking = null;
    return isShown;
  },
  async fetchAllRows() {
    const { view, answer } = shown;
    if (answer.rows.length >= Math.min(answer.row_count, MOST_ROWS)) return true;
    const whole = await fetchAnswer(view, MOST_ROWS, { near: byId("table-end") });
    Object.assign(answer, whole);
    return Boolean(whole);
  },
};

/** Show what an entry of the history or a link holds. */
function restore(view) {
  cancel();
  show({ tab: view.tab });
  if (view.tab === "ask") byId("question").value = view.question ?? "";
  else byId("patterns").value = view.patterns ?? "";
  if (view.patterns) [byId("k").value, byId("relax").checked] = [view.k, view.relax];
  history.replaceState(view, "", addressOf(view));
  if (view.question || view.patterns) open(view);
}

function switchTo(tab) {
  cancel();
  show(tabs[tab].view, tabs[tab].answer);
  record(shown.view);
  byId(tab === "ask" ? "question" : "patterns").focus();
}

function ask() {
  const { view, answer } = shown;
  const question = byId("question").value;
  const picked = pickedInQuestion().map((name) => name.thing);
  // The same question again is a second try, and not a follow-up to itself.
  if (question === view.question) return actions.ask(question, view.after, picked.length ? picked : view.things);
  return actions.ask(question, answer?.conversation, picked);
}

function search() {
  open(searchView({ patterns: byId("patterns").value, k: byId("k").valueAsNumber, relax: byId("relax").checked }));
}

async function addMissing() {
  const label = byId("missing").value.trim();
  const picked = pickedAsMissing().find((name) => name.label === label);
  const mark = { kind: "missing", value: picked ? { type: "uri", value: picked.thing } : label, label };
  if (label && (await actions.mark(picked?.thing ?? label, mark, byId("add")))) byId("missing").value = "";
}

async function keep() {
  const { view } = shown;
  const token = byId("token").value.trim();
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  byId("keep-button").disabled = true; // A double click keeps one lesson.
  const learned = await request("learn", { body: feedback(view), headers, near: byId("keep") });
  if (learned) {
    await actions.ask(view.question, [], view.things);
    const outcome = learned.kept_on_disk ? "The lesson is kept." : "The lesson is kept until the service stops.";
    showLines("learned", learned.changes.length ? [outcome, ...learned.changes] : ["There was nothing new to learn."]);
    byId("question").focus({ preventScroll: true });
  }
  byId("keep-button").disabled = false;
}

async function exportRows(separator, deliver) {
  if (!(await actions.fetchAllRows())) return;
  const { answer, view } = shown;
  const rows = rowsOf(answer, view.position).map(({ cells }) => cells.map((cell) => cell?.label ?? ""));
  deliver(delimited([headingsOf(answer), ...rows], separator));
}

function startAfresh() {
  record({ tab: "ask" });
  restore({ tab: "ask" });
  byId("question").focus();
}

const submitters = { ask, search, add: addMissing, keep };
for (const [id, submit] of Object.entries(submitters)) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
}

const clicks = {
  "show-ask": () => switchTo("ask"),
  "show-search": () => switchTo("search"),
  afresh: startAfresh,
  alone: () => actions.ask(shown.view.question, [], shown.view.things),
  reset: () => go(questionView({ ...shown.view, reading: null }), byId("keep")).then(() => byId("question").focus()),
  cancel,
  "skip-table": () => byId("table-end").focus(),
  "close-facts": closeFacts,
  "copy-link": (control) => copy(location.href, control),
  "copy-sparql": (control) => copy(shown.answer.sparql, control),
  "copy-rows": (control) => exportRows("\t", (text) => copy(text, control)),
  download: () => exportRows(",", (text) => download(text, "answer.csv")),
};
for (const [id, click] of Object.entries(clicks)) byId(id).addEventListener("click", () => click(byId(id)));

byId("patterns").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("search").requestSubmit();
});
addEventListener("keydown", (event) => event.key === "Escape" && closeFacts());
addEventListener("popstate", (event) => restore(event.state ?? viewInAddress()));

restore(viewInAddress());
introduce(actions.ask);
