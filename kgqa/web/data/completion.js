import { element } from "./common.js";
import { call } from "./requests.js";

const PAUSE = 120; // milliseconds without typing before names are fetched

/**
 * Make an input a combobox that completes the name before the caret.
 * It returns a function that gives the namesakes which were picked and are still in the text.
 */
export function completeNames(input) {
  const list = element("ul", { id: `${input.id}-names`, role: "listbox", "aria-label": "Names" });
  let names = [];
  let active = -1;
  let timer;
  let picked = [];
  let completed = ""; // The text before the caret that `names` complete.

  const beforeCaret = () => input.value.slice(0, input.selectionStart);

  function show(found, index = -1) {
    [names, active] = [found, index];
    const options = names.map((name, position) => {
      const mousedown = (event) => {
        event.preventDefault();
        take(name);
      };
      const attributes = { id: `${list.id}-${position}`, role: "option", "aria-selected": position === active, mousedown };
      return element("li", attributes, name.label, ...(name.detail ? [" ", element("small", {}, name.detail)] : []));
    });
    list.replaceChildren(...options);
    input.setAttribute("aria-expanded", names.length > 0);
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
  }

  function close() {
    clearTimeout(timer);
    timer = undefined;
    show([]);
  }

  function take(name) {
    if (beforeCaret() === completed) {
      input.setRangeText(name.text, 0, completed.length, "end");
      picked = [...picked.filter(({ label }) => label !== name.label), ...(name.thing ? [name] : [])];
    }
    close();
  }

  input.addEventListener("input", () => {
    close(); // The names on show complete an older text.
    picked = picked.filter(({ label }) => input.value.includes(label));
    const own = setTimeout(async () => {
      const text = beforeCaret();
      const found = await call(`complete?${new URLSearchParams({ text })}`).catch(() => []);
      if (timer !== own) return;
      completed = text;
      show(text.endsWith("?") ? [] : found.filter((name) => name.thing || name.text !== text.trim()));
    }, PAUSE);
    timer = own;
  });

  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && names.length) {
      event.preventDefault();
      show(names, (Math.max(active, step < 0 ? 0 : -1) + step + names.length) % names.length);
    } else if ((event.key === "Enter" || event.key === "Tab") && active >= 0) {
      event.preventDefault();
      take(names[active]);
    } else if (["Escape", "Enter", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) {
      close();
    }
  });

  input.addEventListener("blur", close);
  const roles = { role: "combobox", autocomplete: "off", "aria-autocomplete": "list", "aria-controls": list.id };
  for (const [name, value] of Object.entries(roles)) input.setAttribute(name, value);
  input.after(list);
  close();
  return () => picked.filter(({ label }) => input.value.includes(label));
}
