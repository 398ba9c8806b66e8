// Files for the user to keep.

import { request } from "./api.js";
import { h } from "./dom.js";
import { withOffset } from "./time.js";

// The same guard as the services' own CSV, so that the table reader takes it off again.
const FORMULA = /^'*\s*[-=+@]/;
const TIME_COLUMN = /^(start|end)$|_(start|at)$/;

function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = FORMULA.test(value) ? `'${value}` : value;
  // Some spreadsheets split at semicolons or tabs, which would start a cell with no guard.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function save(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** The columns are the first row's fields. */
export function saveCsv(name, rows) {
  const columns = Object.keys(rows[0] ?? {});
  const values = (row) =>
    columns.map((each) =>
      row[each] && TIME_COLUMN.test(each) ? withOffset(row[each]) : row[each],
    );
  const lines = [columns, ...rows.map(values)].map((line) => `${line.map(cell).join(",")}\n`);
  // Without the mark, Excel reads UTF-8 as a Windows code page.
  save(`${name}.csv`, new Blob(["\ufeff", lines.join("")], { type: "text/csv" }));
}

/** A link cannot carry the key, so the file is fetched. */
export async function saveReply(name, path, query) {
  save(name, await (await request(path, query)).blob());
}
