// A view is all that decides what the page shows. The address holds it, but for the marks and the table's order.

const firstPage = () => ({ column: null, descending: false, page: 0 });

/** `after` are the earlier questions, `things` the namesakes picked, and `reading` a query other than the best. */
export function questionView({ question, after = [], things = [], reading = null }) {
  return { tab: "ask", question, after, things, reading, marks: new Map(), position: firstPage() };
}

export function searchView({ patterns, k, relax }) {
  return { tab: "search", patterns, k, relax, position: firstPage() };
}

export function addressOf(view) {
  const fields = view.question
    ? { q: view.question, after: view.after, thing: view.things, reading: view.reading ?? [] }
    : view.patterns
      ? { patterns: view.patterns, k: view.k, relax: view.relax }
      : { tab: view.tab === "search" ? "search" : [] };
  const pairs = Object.entries(fields).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const address = new URL(location.pathname, location.origin);
  address.search = new URLSearchParams(pairs);
  return address.href;
}

export function viewInAddress() {
  const fields = new URLSearchParams(location.search);
  const [question, patterns] = [fields.get("q"), fields.get("patterns")];
  if (question) {
    const [after, things] = [fields.getAll("after"), fields.getAll("thing")];
    return questionView({ question, after, things, reading: fields.get("reading") });
  }
  if (patterns) return searchView({ patterns, k: Number(fields.get("k") ?? 10), relax: fields.get("relax") !== "false" });
  return { tab: fields.get("tab") === "search" ? "search" : "ask" };
}

/** Make the view an entry of the history, unless the address stays the same. */
export function record(view) {
  const address = addressOf(view);
  history[address === location.href ? "replaceState" : "pushState"](view, "", address);
}
