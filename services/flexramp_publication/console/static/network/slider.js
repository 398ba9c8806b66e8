// The choice of an interval, over a sketch of the day's prices.

import { fill, h, svg } from "../dom.js";
import { highest, lowest } from "../numbers.js";
import { pause, span } from "../time.js";
import { button } from "../widgets.js";

const PAUSE = 600;

/** `change(index)` resolves once that interval is drawn. Playing stops with `signal`. */
export function timeSlider(intervals, first, change, signal) {
  const range = { type: "range", min: 0, max: intervals.length - 1, value: first };
  const input = h("input", { ...range, "aria-label": "Interval", oninput: () => move(stop()) });
  const box = { viewBox: `0 0 ${intervals.length} 1`, preserveAspectRatio: "none" };
  const [label, sketch] = [h("output"), svg("svg", { ...box, "aria-hidden": "true" })];
  const play = button("Play", () => (playing ? stop() : start()));
  let playing = null;

  function name() {
    input.setAttribute("aria-valuetext", (label.textContent = span(intervals[input.value])));
  }

  function move() {
    name();
    return change(input.valueAsNumber);
  }

  function stop() {
    playing = null;
    play.textContent = "Play";
  }

  async function start() {
    const mine = (playing = Symbol());
    play.textContent = "Stop";
    do {
      input.value = (input.valueAsNumber + 1) % intervals.length;
      await move();
      await pause(PAUSE);
    } while (playing === mine && !signal.aborted && input.value !== input.max);
    if (playing === mine) stop();
  }

  /** Each interval's lowest to highest `price`, which shows where to look. */
  function outline(price) {
    const [lows, highs] = ["min", "max"].map((end) =>
      intervals.map((row) => row[`${price}_${end}`]),
    );
    const [low, high] = [lowest(lows), highest(highs)];
    const y = (value) => 0.92 * (1 - (value - low) / Math.max(high - low, 0.01));
    const bar = (_, at) =>
      highs[at] === null ? "" : `M${at},${y(highs[at])}h1V${y(lows[at]) + 0.08}h-1Z`;
    fill(sketch, svg("path", { d: intervals.map(bar).join("") }));
  }

  name();
  // The thumb's travel runs from the middle of the first bar to that of the last.
  const inset = `calc(${50 / intervals.length}% - 8px)`;
  const track = h("div", {}, sketch, h("div", { style: { marginInline: inset } }, input));
  return { element: h("div", { class: "slider" }, play, track, label), outline };
}
