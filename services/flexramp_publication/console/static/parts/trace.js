// The tree of formulas behind a statement's line.

import { h } from "../dom.js";
import { fixed } from "../numbers.js";
import { code } from "../widgets.js";

const CUTS = {
  repeated: "Its working is shown further up.",
  limit: "Only the largest of the rows behind it are shown.",
  confidential: "Rows of other participants are left out.",
};
const OPEN_LEVELS = 2;

/** Settlement counts hours ending through the day, and intervals through the hour. */
export function when({ hour, interval }) {
  return hour === null ? "Day" : `HE\u00a0${hour}${interval === null ? "" : `\u00a0#${interval}`}`;
}

export function traceQuery(statement, line) {
  const { name, trade_date, hour, interval, resource, baa, host_control_area } = line;
  const others = (line.detail?.split(/; (?=[a-z_]+=)/) ?? []).map((pair) => pair.split(/=(.*)/s));
  return {
    ...Object.fromEntries(others),
    ...{ name, trade_date, hour, interval, resource, baa, host_control_area },
    ba: statement.participant,
    version: statement.settlement_version,
  };
}

/** A determinant's name is many words with no space. */
export const breakable = (name) =>
  name.split(/(?<=[a-z])(?=[A-Z])/).map((word) => [word, h("wbr")]);

function amount({ value, unit }) {
  if (value === null) return h("b", {}, h("small", {}, "no row"));
  const shown = fixed(value, Math.min(6, value.split(".")[1]?.length ?? 0));
  return h("b", { title: value }, shown, h("small", {}, ` ${unit}`));
}

function branch(node, parent, level) {
  // What it shares with its parent is not repeated.
  const own = Object.entries(node.subscripts).filter(
    ([name, value]) => parent?.subscripts[name] !== value,
  );
  const time = !parent || when(node) !== when(parent) ? [when(node)] : [];
  const where = [...time, ...own.map((pair) => pair.join(" "))].join(", ");
  const summary = h(
    "summary",
    {},
    amount(node),
    breakable(node.name),
    h("small", { class: "under" }, where),
  );
  const element = h("details", { class: "trace", open: level < OPEN_LEVELS }, summary);
  // A pool's tree has thousands of branches, so each is built when it is first opened.
  function grow() {
    if (!element.open || element.children.length > 1) return;
    const notes = [
      node.formula === null ? "An input." : code(`= ${node.formula}`),
      node.source,
      CUTS[node.cut],
    ];
    const working = notes.filter(Boolean).map((note) => h("p", { class: "note" }, note));
    element.append(
      h(
        "div",
        {},
        working,
        node.uses.map((used) => branch(used, node, level + 1)),
      ),
    );
  }
  element.addEventListener("toggle", grow);
  grow();
  return element;
}

export const traceTree = (root) => branch(root, null, 0);
