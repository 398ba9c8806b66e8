// From prices to the nodes' colours, and the legend that says so.

import { ABSENT, viridis } from "../charts/colours.js";
import { colourBar } from "../charts/parts.js";
import { dollars, known } from "../numbers.js";

const CENT = 0.005;

/** Among many nodes, the few at either end would leave the rest all one colour. */
function bulk(sorted) {
  const cut = sorted.length > 200 ? Math.floor(sorted.length / 50) : 0;
  const [low, high] = [sorted[cut], sorted.at(-1 - cut)];
  return high - low > CENT ? [low, high] : [sorted[0], sorted.at(-1)];
}

/** `range` fixes the scale's ends, which otherwise fit `prices`. */
export function shading(name, prices, range) {
  const sorted = known(prices).sort((a, b) => a - b);
  const absent = sorted.length < prices.length && {
    label: "No price",
    colour: ABSENT,
    mark: "dot",
  };
  if (!sorted.length) return { colours: prices.map(() => ABSENT), legend: [absent] };
  const [low, high] = range ?? bulk(sorted);
  const flat = high - low < CENT;
  const colour = (price) =>
    price === null ? ABSENT : viridis(flat ? 0.5 : (price - low) / (high - low));
  const ends = [
    `${name} ${sorted[0] < low - CENT ? "≤ " : ""}${dollars(low)}`,
    `${sorted.at(-1) > high + CENT ? "≥ " : ""}${dollars(high)} $/MWh`,
  ];
  const same = {
    label: `${name} ${dollars(low)} $/MWh at every node`,
    colour: colour(low),
    mark: "dot",
  };
  return {
    colours: prices.map(colour),
    legend: [flat ? same : colourBar(viridis, ...ends), absent],
  };
}
