// The limits that bind: which lines they are, and their table.

import { FRD, FRU, INK } from "../charts/colours.js";
import { swatch } from "../charts/parts.js";
import { h } from "../dom.js";
import { dollars, mw } from "../numbers.js";
import { minor, number, table, text } from "../table.js";
import { button } from "../widgets.js";

export const SCENARIOS = {
  base: { label: "Base", colour: INK },
  FRU: { label: "FRU", colour: FRU, dash: "dashed" },
  FRD: { label: "FRD", colour: FRD, dash: "dotted" },
};

export const words = (name) =>
  name.replaceAll("_", " ").replace(/hvdc|ghg/, (short) => short.toUpperCase());

/** None for a limit of a BAA or transfer, and several for a branch group. */
function linesOf(grid, { kind, constraint }) {
  if (kind !== "branch_group")
    return grid.lines.filter((l) => l.id === constraint && l.kind === kind);
  const members = grid.groups.find(({ id }) => id === constraint)?.branches ?? [];
  return grid.lines.filter((line) => line.kind === "branch" && members.includes(line.id));
}

/** Each line that binds, with the styles of its scenarios. */
export function bindingLines(grid, limits) {
  const found = limits.flatMap((limit) => linesOf(grid, limit).map((line) => ({ line, ...limit })));
  const styles = (rows) =>
    Object.keys(SCENARIOS)
      .filter((name) => rows.some((row) => row.scenario === name))
      .map((name) => SCENARIOS[name]);
  return new Map(
    [...Map.groupBy(found, ({ line }) => line)].map(([line, rows]) => [line, styles(rows)]),
  );
}

export function limitsTable(map, limits) {
  if (!limits.length)
    return h("p", { class: "note" }, "None binds here. Try another interval or scenario.");
  function name(id, limit) {
    const ends = linesOf(map.grid, limit).flatMap((line) => line.ends);
    const guards = limit.contingency === null ? "" : `, after ${limit.contingency}`;
    const shown = ends.length ? button(id, () => map.reveal(ends), { class: "link" }) : id;
    return [shown, h("small", {}, ` ${words(limit.kind)}${guards}`)];
  }
  const scenario = (key) =>
    h("span", { class: "keyed" }, swatch(SCENARIOS[key]), SCENARIOS[key].label);
  const columns = [
    text("Limit", "constraint", name),
    text("Scenario", "scenario", scenario),
    number("Flow (MW)", "flow", mw),
    minor(number("Relaxed (MW)", "relaxed", mw)),
    number("Shadow price ($/MWh)", "price", dollars),
  ];
  return table("Binding limits", columns, limits, { size: 10 });
}
