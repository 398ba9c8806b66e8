// One frame of the map. It is a canvas, since thousands of elements would be slow.

import { INK } from "../charts/colours.js";

const DASHES = { dashed: [9, 4], dotted: [3, 3] };
const FONT = "11px Inter, system-ui, sans-serif";
/** With more nodes than this in sight, their names would hide the grid. */
const MOST_NAMED = 130;
const MOST_LIMITS_NAMED = 6;

function stroke(pen, colour, width, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
}

function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function segment(pen, [from, to], aside = 0) {
  const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
  const [dx, dy] = [-Math.sin(angle) * aside, Math.cos(angle) * aside];
  pen.moveTo(from[0] + dx, from[1] + dy);
  pen.lineTo(to[0] + dx, to[1] + dy);
}

/** A function that writes a name beside a point, unless that would cover a name or `taken` box. */
function writer(pen, [width], taken) {
  const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  return (name, [x, y], gap, { strong = false } = {}) => {
    const text = name.length > 24 ? `${name.slice(0, 23)}…` : name;
    pen.font = strong ? `600 ${FONT}` : FONT;
    const length = pen.measureText(text).width;
    const corners = [
      [x + gap, y - 6],
      [x - gap - length, y - 6],
      [x - length / 2, y - gap - 12],
      [x - length / 2, y + gap],
    ];
    const boxes = corners.map(([left, top]) => [left, top, left + length, top + 12]);
    const inside = boxes.filter((each) => each[0] >= 0 && each[2] <= width);
    const box =
      inside.find((each) => !taken.some((other) => overlap(each, other))) ?? (strong && inside[0]);
    if (!box) return;
    taken.push([box[0] - 3, box[1], box[2] + 3, box[3]]);
    Object.assign(pen, { strokeStyle: "white", lineWidth: 3, fillStyle: strong ? INK : "#566473" });
    pen.strokeText(text, box[0], box[1] + 10);
    pen.fillText(text, box[0], box[1] + 10);
  };
}

/**
 * `points` are the nodes' places and `colours` their fills. `binding` maps a line to the scenarios
 * in which it binds, and `selected` is a node's position or -1.
 */
export function paint(pen, size, { grid, points, radius, colours, binding, selected }) {
  const ends = (line) => line.ends.map((end) => points[end]);
  const isInSight = ([x, y]) => x > -9 && y > -9 && x < size[0] + 9 && y < size[1] + 9;
  const inSight = [...points.keys()].filter((index) => isInSight(points[index]));
  pen.clearRect(0, 0, ...size);
  pen.lineJoin = "round";
  // Many short strokes are drawn far quicker than one path that crosses itself.
  for (const line of grid.lines) {
    pen.beginPath();
    segment(pen, ends(line));
    stroke(pen, "#bcc6d0", radius > 3 ? 1.2 : 0.8, line.kind === "hvdc_link" ? [6, 4] : []);
  }
  function paintBinding() {
    for (const [line, scenarios] of binding) {
      scenarios.forEach(({ colour, dash }, index) => {
        pen.beginPath();
        segment(pen, ends(line), (index - (scenarios.length - 1) / 2) * 5);
        stroke(pen, "white", 5.5);
        stroke(pen, colour, 3.5, DASHES[dash]);
      });
    }
  }
  // In a crowd, the nodes would hide a short line.
  const crowded = inSight.length > MOST_NAMED;
  if (!crowded) paintBinding();
  for (const index of inSight) {
    circle(pen, points[index], radius);
    pen.fillStyle = colours[index];
    pen.fill();
    if (radius > 3) stroke(pen, "#1b273366", 1);
  }
  if (crowded) paintBinding();
  pen.setLineDash([]);

  const around = ([x, y]) => [x - radius, y - radius, x + radius, y + radius];
  const write = writer(pen, size, crowded ? [] : inSight.map((index) => around(points[index])));
  if (selected >= 0) {
    circle(pen, points[selected], radius + 4);
    stroke(pen, "white", 5);
    stroke(pen, INK, 2.5);
    write(grid.nodes[selected].id, points[selected], radius + 9, { strong: true });
  }
  const middle = ([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
  const limits = [...binding.keys()].filter((line) => isInSight(middle(ends(line))));
  for (const line of limits.slice(0, MOST_LIMITS_NAMED)) {
    write(line.id, middle(ends(line)), 10, { strong: true });
  }
  for (const index of crowded ? [] : inSight) {
    if (index !== selected) write(grid.nodes[index].id, points[index], radius + 3);
  }
}
