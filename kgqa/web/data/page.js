import { byId, call, element } from "./common.js";
import { completeNames } from "./completion.js";
import { showAnswer, showLines } from "./view.js";

let state = null; // The question on show, the reading picked, and the marks by their keys.
let latest = 0;

/** Run a request and show its reply, unless a later request has overtaken it. */
async function run(request, show, undo = () => {}) {
  const own = ++latest;
  document.querySelector("main").setAttribute("aria-busy", true);
  let reply, failure;
  try {
    reply = await request;
  } catch (error) {
    failure = error;
  }
  if (own !== latest) return;
  document.querySelector("main").setAttribute("aria-busy", false);
  byId("error").hidden = !failure;
  byId("error").textContent = failure?.message ?? "";
  showLines("learned", []);
  if (failure) undo();
  else show(reply);
}

function feedback() {
  const marked = (kind) => [...state.marks.values()].filter((mark) => mark.kind === kind).map((mark) => mark.value);
  const { question, reading } = state;
  return { question, reading, right: marked("right"), wrong: marked("wrong"), missing: marked("missing") };
}

function change(next) {
  const before = state;
  state = next;
  const { question, reading } = next;
  const request = next.marks.size ? call("refine", feedback()) : call("ask", { question, reading });
  const undo = () => {
    state = before;
    if (question !== before?.question) byId("result").hidden = true;
  };
  return run(request, (answer) => showAnswer(answer, next, actions), undo);
}

const actions = {
  pick: (reading) => change({ ...state, reading, marks: new Map() }),
  mark(key, mark) {
    const marks = new Map(state.marks);
    if (mark) marks.set(key, mark);
    else marks.delete(key);
    return change({ ...state, marks });
  },
};

function ask(question) {
  byId("question").value = question;
  history.replaceState(null, "", `?${new URLSearchParams({ q: question })}`);
  return change({ question, reading: null, marks: new Map() });
}

function keep() {
  const token = byId("token").value.trim();
  const request = call("learn", feedback(), token ? { Authorization: `Bearer ${token}` } : {});
  run(request, async ({ changes, kept_on_disk }) => {
    await ask(state.question);
    const outcome = kept_on_disk ? "The lesson is kept." : "The lesson is kept until the service stops.";
    showLines("learned", changes.length ? [outcome, ...changes] : ["There was nothing new to learn."]);
    byId("question").focus({ preventScroll: true });
  });
}

function search() {
  const body = { patterns: byId("patterns").value, k: byId("k").valueAsNumber, relax: byId("relax").checked };
  const hide = () => (byId("result").hidden = true);
  run(call("search", body), (answer) => showAnswer(answer, null, actions), hide);
}

function addMissing() {
  const name = byId("missing").value.trim();
  byId("missing").value = "";
  if (name) actions.mark(name, { kind: "missing", value: name, label: name });
}

function showForm(shown) {
  for (const form of ["ask", "search"]) {
    byId(form).hidden = form !== shown;
    byId(`show-${form}`).setAttribute("aria-pressed", form === shown);
  }
  byId("result").hidden = byId("error").hidden = true;
  byId(shown === "ask" ? "question" : "patterns").focus();
}

function introduce({ name, examples, needs_token }) {
  byId("graph").textContent = name;
  byId("token").hidden = !needs_token;
  const button = (question) => element("button", { type: "button", click: () => ask(question) }, question);
  byId("examples").replaceChildren(...examples.map(button));
}

const submitters = { ask: () => ask(byId("question").value), search, add: addMissing, keep };
for (const [id, submit] of Object.entries(submitters)) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
}
byId("patterns").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("search").requestSubmit();
});
byId("reset").addEventListener("click", () => actions.pick(null).then(() => byId("question").focus()));
byId("show-ask").addEventListener("click", () => showForm("ask"));
byId("show-search").addEventListener("click", () => showForm("search"));
completeNames(byId("question"));
completeNames(byId("missing"));

const linkedQuestion = new URLSearchParams(location.search).get("q");
if (linkedQuestion) ask(linkedQuestion);
call("about").then(introduce, () => (byId("token").hidden = false));
