// What charts share: the time axis, the legend and the tooltip.

import { fill, h, svg } from "../dom.js";
import { clamp } from "../numbers.js";
import { ms, timeTicks } from "../time.js";
import { gradient } from "./colours.js";

export const AXIS_HEIGHT = 38;

/** From a time to x, over the whole of `rows`; `.timeAt` is the way back. */
export function timeScale(rows, left, right) {
  const from = rows.reduce((least, row) => Math.min(least, ms(row.start)), Infinity);
  const to = rows.reduce((most, row) => Math.max(most, ms(row.end)), -Infinity);
  const x = (time) => left + ((ms(time) - from) / (to - from)) * (right - left);
  const timeAt = (place) => from + ((place - left) / (right - left)) * (to - from);
  return Object.assign(x, { from, to, left, right, timeAt });
}

export function timeAxis(x, y) {
  const tick = ({ time, label }) => [
    svg("line", { class: "axis", x1: x(time), x2: x(time), y1: y, y2: y + 4 }),
    svg("text", { class: "middle time", x: x(time), y: y + 17 }, label),
  ];
  return [
    timeTicks(x.from, x.to, Math.max(2, (x.right - x.left) / 60)).map(tick),
    svg("text", { class: "middle", x: (x.left + x.right) / 2, y: y + 34 }, "Pacific time"),
  ];
}

export function swatch({ colour, mark = "line", dash }) {
  return h("i", { class: `swatch ${mark} ${dash ?? ""}`, style: { color: colour } });
}

/** An item is a series, or an element. */
export function legend(...items) {
  const entry = (item) => h("li", {}, item instanceof Node ? item : [swatch(item), item.label]);
  return h("ul", { class: "legend" }, items.filter(Boolean).map(entry));
}

export function colourBar(scale, low, high) {
  const bar = h("i", { style: { background: gradient(scale) } });
  return h("span", { class: "colour-bar" }, h("span", {}, low), bar, h("span", {}, high));
}

/** `show` takes a place in the parent, a title, and lines of `[label, value]`. */
export function tooltip() {
  const element = h("div", { class: "tooltip", role: "status", hidden: true });
  function show(x, y, title, lines) {
    const line = ([label, value]) => h("div", {}, h("span", {}, label), h("b", {}, value));
    fill(element, h("strong", {}, title), lines.map(line)).hidden = false;
    const [room, own] = [element.parentElement.clientWidth, element.offsetWidth];
    const left = x + 14 + own > room ? x - 14 - own : x + 14;
    const top = Math.min(y, element.parentElement.clientHeight - element.offsetHeight);
    Object.assign(element.style, { left: `${clamp(left, 0, room - own)}px`, top: `${top}px` });
  }
  return { element, show, hide: () => (element.hidden = true) };
}

export function pointIn(element, event) {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}
