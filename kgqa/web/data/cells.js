// One value of the graph: how it is written, and how it sorts.

const NUMERIC = /#(decimal|double|float|.*integer|(unsigned)?(long|int|short|byte))$/i;
const IDENTIFIER = /(^|[_ ])(id|code|zip|phone|isbn)$/i;
const collator = new Intl.Collator("en", { numeric: true });

export const keyOf = (cell) => JSON.stringify([cell.type, cell.value]);

export const isNumber = (cell) => NUMERIC.test(cell?.datatype ?? "") && Number.isFinite(Number(cell.value));

/** Separators start at five digits, which spares years. They go into the text, so no digit is lost to rounding. */
export function textOf(cell, column) {
  if (!isNumber(cell) || IDENTIFIER.test(column)) return cell?.label ?? "";
  return cell.label.replace(/^[+-]?\d{5,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

export function compareCells(one, other) {
  if (isNumber(one) && isNumber(other)) return one.value - other.value;
  return collator.compare(one.label, other.label);
}
