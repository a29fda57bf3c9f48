export const byId = (id) => document.getElementById(id);

/** Strings among the children become text, so nothing from the graph is ever read as markup. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

export const button = (text, click, attributes = {}) => element("button", { type: "button", click, ...attributes }, text);

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function showLines(id, lines) {
  byId(id).replaceChildren(...lines.map((line) => element("li", {}, line)));
}

/** Run `redraw`, which rebuilds controls, and leave a keyboard user on the one with the same `data-key`. */
export function keepingFocus(redraw, fallback) {
  const key = document.activeElement.dataset.key;
  redraw();
  if (!key) return;
  const again = [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  (again ?? fallback).focus({ preventScroll: true });
}
