// The variants of a study, side by side.

import { chosen, go } from "../address.js";
import { all } from "../api.js";
import { CATEGORIES } from "../charts/colours.js";
import { seriesChart } from "../charts/series.js";
import { h } from "../dom.js";
import { saveCsv, saveReply } from "../download.js";
import { decimalsOf, highest, known, measured } from "../numbers.js";
import { minor, number, table, text } from "../table.js";
import { HOUR, dateAndClock, ms } from "../time.js";
import { card, code, columns, empty, link, select } from "../widgets.js";

const DASHES = [undefined, "dashed", "dotted"];

const colourOf = (index) => CATEGORIES[index % CATEGORIES.length];
const titled = ({ title, unit }) => (unit ? `${title} (${unit})` : title);

export async function render({ session, study: current }) {
  const comparisons = await all("/simulation/v1/comparisons");
  if (!comparisons.length) {
    return {
      body: empty(
        "No comparisons yet",
        "Play the variants of a system with ",
        code("flexramp compare SYSTEM"),
        ".",
      ),
    };
  }
  const ids = comparisons.map(({ study }) => study);
  const isCurrent = ({ study }) => study === current;
  const own = comparisons.find(isCurrent) ?? comparisons.find((c) => c.variants.some(isCurrent));
  const study = chosen("comparison", own ? [own.study, ...ids] : ids);
  const { title, start, end, variants } = comparisons[ids.indexOf(study)];
  const measures = session.measures.filter(({ name }) => name !== "intervals");
  const name = chosen(
    "measure",
    measures.map((each) => each.name),
  );
  const measure = measures.find((each) => each.name === name);
  const note = `${dateAndClock(start)} to ${dateAndClock(end)}, in RTD. Changes are from ${variants[0].name}.`;
  const rows = variants.map((variant) => ({ variant: variant.name, ...variant.total }));
  return {
    controls: [
      select("Comparison", ids, study, (to) => go({ comparison: to })),
      select(
        "Measure",
        measures.map((each) => [each.name, each.title]),
        name,
        (to) => go({ measure: to }),
      ),
    ],
    body: columns(
      card(title || study, note, totals(measures, measure, variants)),
      h("div", { class: "stack" }, byHour(measure, variants), studies(variants)),
    ),
    downloads: {
      "Download CSV": () => saveCsv(`comparison-${study}`, rows),
      "Download report": () =>
        saveReply(`${study}.html`, `/simulation/v1/studies/${study}/comparison`, {
          format: "html",
        }),
    },
  };
}

function totals(measures, selected, variants) {
  function column(variant, index) {
    function cell(value, measure) {
      const values = variants.map(({ total }) => total[measure.name]);
      const change =
        known([value, values[0]]).length === 2 &&
        measured(measure, value - values[0], "exceptZero");
      const width = `${(60 * Math.abs(value)) / (highest(values.map(Math.abs)) || 1)}px`;
      return [
        /^[+−]/.test(change) && h("small", { class: "change" }, `(${change}) `),
        measured(measure, value),
        h("i", { class: "bar", style: { width, background: colourOf(index) } }),
      ];
    }
    return number(variant.name, (measure) => variant.total[measure.name], cell);
  }
  const name = text("Measure", titled, (title, measure) => link(title, { measure: measure.name }));
  const options = { size: measures.length, marked: (measure) => measure === selected };
  return table("Measures", [name, ...variants.map(column)], measures, options);
}

function byHour(measure, variants) {
  const rows = variants[0].hours.map(({ start }, index) => ({
    start,
    end: ms(start) + HOUR,
    index,
  }));
  const series = variants.map((variant, index) => ({
    label: variant.name,
    colour: colourOf(index),
    dash: DASHES[index % DASHES.length],
    value: (row) => variant.hours[row.index]?.[measure.name],
  }));
  const title = `${measure.title} by hour`;
  const options = { unit: measure.unit || "Intervals", decimals: decimalsOf(measure), height: 300 };
  return card(title, null, seriesChart({ label: title, rows, series, ...options }));
}

function studies(variants) {
  const open = (study) => link(study, { study, date: null }, "market");
  const columns = [
    text("Variant", "name"),
    minor(text("Description", "description")),
    text("Study", "study", open),
  ];
  return card("Variants", null, table("Variants", columns, variants));
}
