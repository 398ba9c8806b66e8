// Numbers as text, and the small sums that views need. Null is "no value" throughout.

const formats = new Map();

export function fixed(value, decimals, signDisplay = "negative") {
  if (value === null || value === undefined) return "–";
  const name = `${decimals} ${signDisplay}`;
  if (!formats.has(name)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(name, new Intl.NumberFormat("en-US", { ...digits, signDisplay }));
  }
  return formats.get(name).format(value).replace("-", "−");
}

export const mw = (value) => fixed(value, 1);
export const dollars = (value) => fixed(value, 2);
export const whole = (value) => fixed(value, 0);
export const decimalsOf = ({ unit }) => ({ "": 0, $: 0, "$/MWh": 2 })[unit] ?? 1;
export const measured = (measure, value, sign) => fixed(value, decimalsOf(measure), sign);
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

export const known = (values) => values.filter((value) => value !== null && value !== undefined);
export const total = (values) => known(values).reduce((sum, value) => sum + value, 0);

function over(values, summarise) {
  const kept = known(values);
  return kept.length ? summarise(kept) : null;
}

export const mean = (values) => over(values, (kept) => total(kept) / kept.length);
export const highest = (values) => over(values, (kept) => kept.reduce((a, b) => Math.max(a, b)));
export const lowest = (values) => over(values, (kept) => kept.reduce((a, b) => Math.min(a, b)));
export const distinct = (values) => [...new Set(values)];
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Round values that enclose `low` to `high`, and the decimals that they need. */
export function valueTicks(low, high, most) {
  if (high - low < 1e-6) high = low + 1;
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const [first, last] = [Math.floor(low / step + 1e-6), Math.ceil(high / step - 1e-6)];
  return {
    ticks: Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step),
    decimals: Math.max(0, -Math.floor(Math.log10(step))),
  };
}
