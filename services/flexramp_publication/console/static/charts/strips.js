// Rows of coloured intervals against time. A failure has a mark as well as a colour.

import { fill, h, onWidth, svg } from "../dom.js";
import { clamp, highest } from "../numbers.js";
import { ms, span } from "../time.js";
import { AXIS_HEIGHT, pointIn, timeAxis, timeScale, tooltip } from "./parts.js";

const [ROW, HEADING, RIGHT, LETTER] = [20, 24, 20, 7];

/**
 * A strip has a `label`, `cells`, and optionally the `group` that heads it. `look(cell)` gives
 * `{colour, failed, text}`, and `describe(cell)` the tooltip's lines.
 */
export function stripChart({ label, strips, look, describe, pick }) {
  let bottom = 0;
  const heads = strips.map((strip, index) => strip.group !== strips[index - 1]?.group);
  const tops = heads.map((headed) => (bottom += ROW + (headed ? HEADING : 0)) - ROW);
  const drawing = svg("svg", { height: bottom + AXIS_HEIGHT, "aria-hidden": "true" });
  const [tip, cursor] = [tooltip(), svg("rect", { class: "outline", height: ROW - 2 })];
  let [x, at] = [null, { line: 0, index: -1 }];

  function draw(width) {
    const longest = highest(strips.map((strip) => strip.label.length));
    const letters = Math.min(longest, Math.floor(width / 3 / LETTER));
    x = timeScale(
      strips.flatMap(({ cells }) => cells),
      letters * LETTER + 12,
      width - RIGHT,
    );
    const cut = (text) => (text.length > letters ? `${text.slice(0, letters - 1)}…` : text);
    const drawn = strips.map((strip, line) => [
      heads[line] && svg("text", { class: "heading", x: 0, y: tops[line] - 6 }, strip.group),
      svg("text", { x: 0, y: tops[line] + 13 }, cut(strip.label)),
      strip.cells.map((cell) => box(cell, tops[line])),
    ]);
    fill(drawing, drawn, timeAxis(x, bottom), cursor);
  }

  function box(cell, y) {
    const { colour, failed, text } = look(cell);
    const [from, width] = [x(cell.start), x(cell.end) - x(cell.start)];
    const [middle, arm] = [from + width / 2, Math.min(3.5, width / 4)];
    const cross = `M${middle - arm},${y + 5.5}l${2 * arm},7m0,-7l${-2 * arm},7`;
    const written = failed ? `× ${text}` : text;
    const fits = text !== undefined && width > Math.max(40, written.length * LETTER);
    const shape = { x: from, y, width: width > 6 ? width - 1 : width, height: ROW - 2 };
    return [
      svg("rect", { class: "cell", ...shape, fill: colour }),
      failed && !fits && svg("path", { class: "cross", d: cross }),
      fits && svg("text", { class: failed ? "on failed" : "on", x: middle, y: y + 13 }, written),
    ];
  }

  const current = () => strips[at.line]?.cells[at.index];

  function point(line, index) {
    at = { line, index };
    const [strip, cell] = [strips[line], current()];
    cursor.setAttribute("width", cell ? x(cell.end) - x(cell.start) : 0);
    if (!cell) return tip.hide();
    cursor.setAttribute("x", x(cell.start));
    cursor.setAttribute("y", tops[line]);
    const title = [strip.group, strip.label, span(cell)].filter(Boolean).join(", ");
    tip.show((x(cell.start) + x(cell.end)) / 2, tops[line] + ROW, title, describe(cell));
  }

  const indexAt = (line, time) =>
    strips[line]?.cells.findIndex((cell) => ms(cell.start) <= time && time < ms(cell.end));

  function follow(event) {
    const [left, top] = pointIn(plot, event);
    const line = tops.findIndex((y) => y <= top && top < y + ROW);
    point(line, indexAt(line, x.timeAt(left)));
  }

  function onkeydown(event) {
    if (event.key === "Enter" && current()) pick?.(current());
    const move = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[
      event.key
    ];
    if (!move) return;
    event.preventDefault();
    if (!current()) return point(0, 0);
    const line = clamp(at.line + move[0], 0, strips.length - 1);
    const index = indexAt(line, ms(current().start)) + move[1];
    point(line, clamp(index, 0, strips[line].cells.length - 1));
  }

  const events = {
    onpointermove: follow,
    onpointerdown: follow,
    onpointerleave: (event) => event.pointerType === "touch" || point(0, -1),
    onclick: () => current() && pick?.(current()),
    onblur: () => point(0, -1),
    onkeydown,
  };
  const about = { role: "group", "aria-label": `${label}. Arrow keys read the values.` };
  const properties = { class: pick ? "plot picks" : "plot", tabindex: 0, ...about, ...events };
  const plot = h("div", properties, drawing, tip.element);
  onWidth(plot, draw);
  return plot;
}
