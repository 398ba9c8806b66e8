// Which part of the grid is in sight, and the gestures that change it.

import { pointIn } from "../charts/parts.js";
import { clamp, highest } from "../numbers.js";

const [MARGIN, MOST_ZOOM, SLOP] = [26, 200, 4];

export class Viewport {
  constructor(nodes) {
    this.extent = ["x", "y"].map((axis) => highest(nodes.map((node) => node[axis])));
    this.size = [1, 1];
    this.reset();
  }

  reset() {
    this.zoom = 1;
    this.centre = this.extent.map((length) => length / 2);
  }

  /** Pixels to a unit of the grid's places. */
  get scale() {
    const fit = (axis) => (this.size[axis] - 2 * MARGIN) / Math.max(this.extent[axis], 0.01);
    return Math.min(fit(0), fit(1)) * this.zoom;
  }

  /** Where on the canvas each node is. */
  project(nodes) {
    const { scale, centre, size } = this;
    const along = (value, axis) => size[axis] / 2 + (value - centre[axis]) * scale;
    return nodes.map(({ x, y }) => [along(x, 0), along(y, 1)]);
  }

  pan(by) {
    const moved = (value, axis) => clamp(value - by[axis] / this.scale, 0, this.extent[axis]);
    this.centre = this.centre.map(moved);
  }

  /** What is at `point` stays there. */
  zoomBy(factor, point = this.size.map((length) => length / 2)) {
    const before = this.zoom;
    this.zoom = clamp(before * factor, 1, MOST_ZOOM);
    this.pan(point.map((value, axis) => (value - this.size[axis] / 2) * (1 - this.zoom / before)));
    if (this.zoom === 1) this.reset();
  }
}

/** Drag, pinch, wheel and keys move `viewport`. `tap` and `hover` get a point; `hover` also null. */
export function steer(element, viewport, { moved, tap, hover }) {
  const pointers = new Map();
  let travelled = 0;
  const on = (name, listener) => element.addEventListener(name, listener, { passive: false });
  const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  on("pointerdown", (event) => {
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, pointIn(element, event));
    element.setPointerCapture(event.pointerId);
  });
  on("pointermove", (event) => {
    const [now, before] = [pointIn(element, event), pointers.get(event.pointerId)];
    if (!before) return hover(now);
    const [, other] = [...pointers].find(([id]) => id !== event.pointerId) ?? [];
    pointers.set(event.pointerId, now);
    travelled += gap(now, before);
    if (other) viewport.zoomBy(gap(now, other) / Math.max(gap(before, other), 1), other);
    else viewport.pan([now[0] - before[0], now[1] - before[1]]);
    moved();
  });
  on("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < SLOP) tap(pointIn(element, event));
  });
  on("pointercancel", (event) => pointers.delete(event.pointerId));
  on("pointerleave", () => hover(null));
  on("wheel", (event) => {
    // With the whole grid in sight, the wheel scrolls on down the page.
    if (viewport.zoom === 1 && event.deltaY > 0) return;
    event.preventDefault();
    viewport.zoomBy(2 ** (-clamp(event.deltaY, -100, 100) / 200), pointIn(element, event));
    moved();
  });
  on("keydown", (event) => {
    const by = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[
      event.key
    ];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || (!by && factor === undefined)) return;
    event.preventDefault();
    if (by) viewport.pan(by);
    else viewport.zoomBy(factor);
    moved();
  });
}
