// Taking things out of the page: by the clipboard, or as a file.
import { element } from "./common.js";
import { showError } from "./requests.js";

const FORMULA = /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const CONTROL = /[\x00-\x09\x0b-\x1f\x7f-\x9f]/g;
const BYTE_ORDER_MARK = "\ufeff"; // Without it Excel does not read UTF-8.
const CONFIRMATION = 1500; // milliseconds for which a button says that it has copied

/** Lines of cells that a spreadsheet will not run as formulas, by the rule of `kgqa.text.spreadsheet_cell`. */
export function delimited(rows, separator) {
  const field = (raw) => {
    const text = raw.replace(CONTROL, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
    const safe = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
    return /[",;\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  return rows.map((row) => `${row.map(field).join(separator)}\r\n`).join("");
}

export function download(text, name) {
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, text], { type: "text/csv" }));
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

export async function copy(text, control) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    if (!copyBySelection(text, control)) return showError("The browser did not allow copying.", control.parentElement);
  }
  control.classList.add("copied");
  setTimeout(() => control.classList.remove("copied"), CONFIRMATION);
}

/** Browsers withhold the clipboard from a page that is served over plain HTTP by another machine. */
function copyBySelection(text, control) {
  const field = element("textarea", { class: "unseen" }, text);
  control.after(field);
  field.select();
  const copied = document.execCommand("copy");
  field.remove();
  control.focus();
  return copied;
}
