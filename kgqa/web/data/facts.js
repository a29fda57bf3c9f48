// The panel with a thing's facts.
import { textOf } from "./cells.js";
import { button, byId, element } from "./common.js";
import { request } from "./requests.js";

let opener = null; // Where the keyboard returns to.

/** A value as text, or a thing as a button that opens its facts. An error is shown at `near`. */
export function cellNode(cell, column, near) {
  if (cell?.type !== "uri") return textOf(cell, column);
  return button(cell.label, (event) => openFacts(cell.value, event.target, near), { class: "link" });
}

export function closeFacts() {
  if (byId("facts").contains(document.activeElement)) opener.focus();
  byId("facts").hidden = true;
}

async function openFacts(iri, control, near) {
  const thing = await request(`describe?${new URLSearchParams({ thing: iri })}`, { near });
  if (!thing) return;
  if (!byId("facts").contains(control)) opener = control;
  const link = element("a", { href: thing.iri, target: "_blank", rel: "noopener noreferrer" }, thing.iri);
  byId("facts-title").textContent = thing.label;
  byId("facts-classes").textContent = thing.classes.join(", ");
  byId("facts-iri").replaceChildren(/^https?:\/\//i.test(thing.iri) ? link : thing.iri);
  byId("facts-list").replaceChildren(...thing.facts.map(factEntry));
  byId("facts").hidden = false;
  byId("facts-title").focus();
}

function factEntry({ relation, values, is_inverse, has_more }) {
  const nodes = [...values.map((cell) => cellNode(cell, relation, byId("facts-iri"))), ...(has_more ? ["and more"] : [])];
  const name = element("dt", {}, is_inverse ? `${relation} of` : relation);
  return element("div", {}, name, ...nodes.map((node) => element("dd", {}, node)));
}
