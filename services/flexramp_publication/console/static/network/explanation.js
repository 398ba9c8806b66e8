// Why a node's prices are what they are.

import { h } from "../dom.js";
import { counted, dollars, fixed, highest, total } from "../numbers.js";
import { words } from "./limits.js";

/** More terms than this are summed, since a large grid has dozens of small ones. */
const MOST_TERMS = 7;

function termLine(title, detail, value, largest) {
  const bar = h("i", {
    class: value < 0 && "negative",
    style: { width: `${(50 * Math.abs(value)) / largest}%` },
  });
  const what = h("span", {}, title, h("small", {}, detail));
  return h("li", {}, what, h("span", { class: "signed" }, bar), h("b", {}, dollars(value)));
}

function terms(all) {
  const bySize = all.toSorted((a, b) => Math.abs(b.value) - Math.abs(a.value));
  const small = bySize.length > MOST_TERMS + 1 ? bySize.slice(MOST_TERMS) : [];
  const rest = total(small.map(({ value }) => value));
  const largest = highest([0.01, Math.abs(rest), ...all.map(({ value }) => Math.abs(value))]);
  function line(term) {
    const detail = [
      words(term.component),
      `${term.scenario} scenario`,
      term.contingency !== null && `after ${term.contingency}`,
      term.shift_factor !== null &&
        `shadow price ${dollars(term.shadow_price)}, shift factor ${fixed(term.shift_factor, 3)}`,
    ];
    const title = `${words(term.constraint)} ${term.id}`;
    return termLine(title, detail.filter(Boolean).join(", "), term.value, largest);
  }
  const others =
    small.length > 0 && termLine(counted(small.length, "smaller term"), "", rest, largest);
  return h(
    "ul",
    { class: "terms" },
    bySize.filter((term) => !small.includes(term)).map(line),
    others,
  );
}

function marginal(setters) {
  const resources = setters.filter(({ kind }) => kind === "resource").length;
  const others = setters
    .filter(({ kind }) => kind !== "resource")
    .map(({ kind, id }) => `${kind} in ${id}`);
  const names = [resources && counted(resources, "resource"), ...others].filter(Boolean);
  return names.length > 0 && `Marginal: ${names.join(", ")}.`;
}

/** The price called `first` leads, and is open. */
export function explained({ prices }, first) {
  function part(price) {
    const value = price.price === null ? "not procured" : `${dollars(price.price)} $/MWh`;
    const notes = [marginal(price.marginal), ...price.notes].filter(Boolean);
    return h(
      "details",
      { class: "price", open: price.name === first },
      h("summary", {}, price.name.toUpperCase(), h("b", {}, value)),
      terms(price.terms),
      notes.map((note) => h("p", { class: "note" }, note)),
    );
  }
  return prices.toSorted((a, b) => (b.name === first) - (a.name === first)).map(part);
}
