// Values by interval, against time. The pointer or the arrow keys read them off.

import { fill, h, onWidth, svg } from "../dom.js";
import { clamp, fixed, highest, known, lowest, valueTicks } from "../numbers.js";
import { HOUR, dateOf, ms, span } from "../time.js";
import { AXIS_HEIGHT, legend, pointIn, timeAxis, timeScale, tooltip } from "./parts.js";

const [TOP, RIGHT] = [24, 20];

/** A series' one or two values in a row, or null. */
function read(series, row) {
  const values = [series.value(row)].flat();
  return known(values).length === values.length ? values : null;
}

function path(series, rows, x, y) {
  let reached = null;
  const piece = (row) => {
    const values = read(series, row);
    if (!values) return "";
    const [from, to] = [x(row.start), x(row.end)];
    const [a, b = y(0)] = values.map((value) => y(value * (series.sign ?? 1)));
    if (series.mark === "area") return `M${from},${a}H${to}V${b}H${from}Z`;
    if (series.mark === "dot") return `M${(from + to) / 2},${a}V${b}`;
    // A line breaks where an interval is missing.
    const start = reached === from ? `V${a}` : `M${from},${a}`;
    reached = to;
    return `${start}H${to}`;
  };
  const { mark = "line", dash = "", colour } = series;
  const style = { color: colour };
  if (mark === "dot") style.strokeWidth = clamp((x.right - x.left) / rows.length / 2, 2.5, 6);
  return svg("path", { class: `${mark} ${dash}`, d: rows.map(piece).join(""), style });
}

/**
 * A series has a `label`, a `colour` and `value(row)`. Its `mark` is "line", "area" (a value, or a
 * range of two) or "dot" (a range). With `sign: -1` it is drawn downwards.
 */
export function seriesChart({ label, unit, rows, series, decimals = 1, height = 230, pick }) {
  const [tip, drawing] = [tooltip(), svg("svg", { height, "aria-hidden": "true" })];
  const bottom = height - AXIS_HEIGHT;
  const cursor = svg("rect", { class: "cursor", y: TOP, height: bottom - TOP });
  const values = series.flatMap((each) =>
    rows.flatMap((row) => (read(each, row) ?? []).map((value) => value * (each.sign ?? 1))),
  );
  const axis = valueTicks(lowest([0, ...values]), highest([0, ...values]), (bottom - TOP) / 30);
  const [low, high] = [axis.ticks[0], axis.ticks.at(-1)];
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - TOP);
  const labels = axis.ticks.map((tick) => fixed(tick, axis.decimals));
  const left = Math.max(46, 14 + 7 * highest(labels.map((text) => text.length)));
  let [x, at] = [null, -1];

  function draw(width) {
    x = timeScale(rows, left, width - RIGHT);
    const rule = (tick, index) => [
      svg("line", {
        class: tick ? "grid" : "axis",
        x1: left,
        x2: x.right,
        y1: y(tick),
        y2: y(tick),
      }),
      svg("text", { class: "end", x: left - 7, y: y(tick) + 4 }, labels[index]),
    ];
    const name = svg("text", { class: "unit", x: 0, y: 11 }, unit);
    const marks = series.map((each) => path(each, rows, x, y));
    fill(drawing, name, axis.ticks.map(rule), timeAxis(x, bottom), cursor, marks);
  }

  function point(index) {
    const row = rows[(at = index)];
    cursor.setAttribute("width", row ? x(row.end) - x(row.start) : 0);
    if (!row) return tip.hide();
    cursor.setAttribute("x", x(row.start));
    const text = (each) => new Set(read(each, row)?.map((value) => fixed(value, decimals)) ?? "–");
    const lines = series.map((each) => [each.label, [...text(each)].join(" to ")]);
    const date = x.to - x.from > 25 * HOUR ? `${dateOf(row.start)} ` : "";
    tip.show((x(row.start) + x(row.end)) / 2, TOP, `${date}${span(row)}, ${unit}`, lines);
  }

  function follow(event) {
    const time = x.timeAt(pointIn(plot, event)[0]);
    point(rows.findIndex((row) => ms(row.start) <= time && time < ms(row.end)));
  }

  function onkeydown(event) {
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: Infinity }[event.key];
    if (event.key === "Enter" && rows[at]) pick?.(rows[at]);
    if (to === undefined) return;
    event.preventDefault();
    point(clamp(to, 0, rows.length - 1));
  }

  const events = {
    onpointermove: follow,
    onpointerdown: follow,
    // A finger has no hover, so its tap only reads the values.
    onpointerleave: (event) => event.pointerType === "touch" || point(-1),
    onpointerup: (event) =>
      event.pointerType !== "touch" && !event.button && rows[at] && pick?.(rows[at]),
    onblur: () => point(-1),
    onkeydown,
  };
  const about = { role: "group", "aria-label": `${label}, ${unit}. Arrow keys read the values.` };
  const properties = { class: pick ? "plot picks" : "plot", tabindex: 0, ...about, ...events };
  const plot = h("div", properties, drawing, tip.element);
  onWidth(plot, draw);
  return h("div", {}, plot, legend(...series));
}
