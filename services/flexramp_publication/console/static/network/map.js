// The map of a grid, which can be moved, zoomed and pointed at.

import { tooltip } from "../charts/parts.js";
import { h, onWidth } from "../dom.js";
import { clamp, mean } from "../numbers.js";
import { button } from "../widgets.js";
import { paint } from "./paint.js";
import { Viewport, steer } from "./viewport.js";

const REACH = 16;
const ABOUT = "The network. Arrow keys move it, plus and minus zoom, and 0 shows it all.";

/** `pick` gets a node's position, or -1. `describe` gives a position's tooltip lines. */
export function networkMap(grid, { pick, describe }) {
  const canvas = h("canvas", { tabindex: 0, role: "img", "aria-label": ABOUT });
  const [viewport, tip] = [new Viewport(grid.nodes), tooltip()];
  let [scene, points, frame] = [null, [], 0];

  function draw() {
    cancelAnimationFrame(frame);
    if (!scene || !canvas.clientWidth) return;
    const size = (viewport.size = [canvas.clientWidth, canvas.clientHeight]);
    [canvas.width, canvas.height] = size.map((length) => Math.round(length * devicePixelRatio));
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    points = viewport.project(grid.nodes);
    const radius = clamp((0.11 * viewport.scale) / Math.sqrt(points.length), 2.2, 7);
    paint(pen, size, { grid, points, radius, ...scene });
    // A finger scrolls the page until there is something to move the map to.
    canvas.style.touchAction = viewport.zoom > 1 ? "none" : "pan-y";
  }

  function moved() {
    tip.hide();
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  function nearest([x, y]) {
    let [found, least] = [-1, REACH];
    points.forEach((point, index) => {
      const distance = Math.hypot(point[0] - x, point[1] - y);
      if (distance < least) [found, least] = [index, distance];
    });
    return found;
  }

  function hover(point) {
    const index = point ? nearest(point) : -1;
    canvas.style.cursor = index < 0 ? "grab" : "pointer";
    if (index < 0) return tip.hide();
    const { id, baa } = grid.nodes[index];
    tip.show(...points[index], id, [["BAA", baa], ...describe(index)]);
  }

  /** Bring the nodes at these positions into sight. A small grid is in sight already. */
  function reveal(positions) {
    const nodes = positions.map((index) => grid.nodes[index]);
    viewport.zoom = Math.max(viewport.zoom, Math.sqrt(grid.nodes.length / 100));
    if (viewport.zoom > 1)
      viewport.centre = ["x", "y"].map((axis) => mean(nodes.map((n) => n[axis])));
    draw();
    element.scrollIntoView({ block: "nearest" });
  }

  const zoom = (sign, label, factor) =>
    button(sign, () => moved(viewport.zoomBy(factor)), { "aria-label": label, title: label });
  const zooms = [zoom("+", "Zoom in", 2), zoom("−", "Zoom out", 0.5), zoom("⌂", "Show it all", 0)];
  const element = h(
    "div",
    { class: "map" },
    canvas,
    h("div", { class: "zooms" }, zooms),
    tip.element,
  );
  steer(canvas, viewport, { moved, hover, tap: (point) => pick(nearest(point)) });
  onWidth(element, draw);
  return { grid, element, reveal, show: (next) => draw((scene = next)) };
}
