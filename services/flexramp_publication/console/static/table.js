// A table that sorts, searches and turns pages, so that any number of rows stays quick.

import { fill, h, keepingFocus } from "./dom.js";
import { whole } from "./numbers.js";
import { button } from "./widgets.js";

const natural = new Intl.Collator("en", { numeric: true }).compare;

/** `of` is a field's name, or a function of the row. `show` gets the value and the row. */
export function text(title, of, show = (value) => value ?? "–") {
  return { title, value: typeof of === "function" ? of : (row) => row[of], show };
}

export const number = (title, of, show) => ({ ...text(title, of, show), numeric: true });

/** A column that gives way on a phone, so that the figures stay in sight. */
export const minor = (column) => ({ ...column, minor: true });

const classOf = (column) => `${column.numeric ? "number" : ""} ${column.minor ? "minor" : ""}`;

function sorted(rows, { column, descending }) {
  const compare = column.numeric ? (a, b) => a - b : natural;
  const absent = (row) => (column.value(row) ?? null) === null;
  return rows.toSorted(
    (a, b) =>
      absent(a) - absent(b) || (descending ? -1 : 1) * compare(column.value(a), column.value(b)),
  );
}

/** The element has `update(rows)`, which keeps the order and the search. */
export function table(label, columns, rows, { size = 12, search = false, marked } = {}) {
  const [body, pager] = [h("div", { class: "scroll" }), h("div", { class: "pager" })];
  let [order, wanted] = [null, ""];
  let page = marked ? Math.max(0, Math.floor(rows.findIndex(marked) / size)) : 0;

  const change = (action) => (event) => {
    page = 0;
    action(event);
    draw();
  };

  function heading(column) {
    const active = order?.column === column;
    const sort = () =>
      (order = { column, descending: active ? !order.descending : column.numeric });
    const direction = active && (order.descending ? "descending" : "ascending");
    const properties = { scope: "col", class: classOf(column), "aria-sort": direction };
    return h("th", properties, button(column.title, change(sort)));
  }

  function line(row) {
    const cell = (c) => h("td", { class: classOf(c) }, c.show(c.value(row), row));
    return h("tr", { "aria-current": marked?.(row) && "true" }, columns.map(cell));
  }

  function turn(name, by, allowed) {
    const action = () => allowed && draw((page += by));
    return button(name, action, { "aria-disabled": String(!allowed) });
  }

  function draw() {
    const matches = (row) =>
      columns.some((c) => !c.numeric && `${c.value(row) ?? ""}`.toLowerCase().includes(wanted));
    const kept = wanted ? rows.filter(matches) : rows;
    if (page * size >= kept.length) page = 0;
    const first = page * size;
    const shown = (order ? sorted(kept, order) : kept).slice(first, first + size);
    const place = `${whole(first + 1)}–${whole(first + shown.length)} of ${whole(kept.length)}`;
    keepingFocus(element, () => {
      const head = h("thead", {}, h("tr", {}, columns.map(heading)));
      fill(body, h("table", { "aria-label": label }, head, h("tbody", {}, shown.map(line))));
      const more = first + size < kept.length;
      const pages = kept.length > size && [
        place,
        turn("Back", -1, page > 0),
        turn("Next", 1, more),
      ];
      fill(pager, kept.length ? pages : "No row matches.");
    });
  }

  const oninput = change((event) => (wanted = event.target.value.trim().toLowerCase()));
  const box = { type: "search", placeholder: "Search", "aria-label": `Search ${label}`, oninput };
  const element = h("div", { class: "table" }, search && h("input", box), body, pager);
  element.update = (others = rows) => draw((rows = others));
  draw();
  return element;
}
