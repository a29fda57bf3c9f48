import { call, element } from "./common.js";

const PAUSE = 120; // milliseconds without typing before names are fetched

/** Make an input a combobox that completes the name being typed. */
export function completeNames(input) {
  const list = element("ul", { id: `${input.id}-names`, role: "listbox", "aria-label": "Names" });
  let names = [];
  let active = -1;
  let timer;

  function show(found, index = -1) {
    [names, active] = [found, index];
    const options = names.map((name, position) => {
      const mousedown = (event) => {
        event.preventDefault();
        take(name);
      };
      const attributes = { id: `${list.id}-${position}`, role: "option", "aria-selected": position === active, mousedown };
      return element("li", attributes, name.label);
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
    input.value = name.text;
    close();
  }

  input.addEventListener("input", () => {
    clearTimeout(timer);
    show(names);
    const own = setTimeout(async () => {
      const text = input.value;
      const found = await call(`complete?${new URLSearchParams({ text })}`).catch(() => []);
      if (timer === own) show(text.endsWith("?") ? [] : found.filter((name) => name.text !== text.trim()));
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
    } else if (event.key === "Escape" || event.key === "Enter") {
      close();
    }
  });

  input.addEventListener("blur", close);
  const roles = { role: "combobox", autocomplete: "off", "aria-autocomplete": "list", "aria-controls": list.id };
  for (const [name, value] of Object.entries(roles)) input.setAttribute(name, value);
  input.after(list);
  close();
}
