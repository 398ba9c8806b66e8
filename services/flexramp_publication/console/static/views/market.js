// A day at a glance: requirements against realised errors, awards, prices and pass groups.

import { go, parameter } from "../address.js";
import { get } from "../api.js";
import { ABSENT, FAILED, FRD, FRU, INK, LMP, blues } from "../charts/colours.js";
import { legend } from "../charts/parts.js";
import { seriesChart } from "../charts/series.js";
import { stripChart } from "../charts/strips.js";
import { saveCsv } from "../download.js";
import { counted, dollars, fixed, highest, mean, mw } from "../numbers.js";
import { datePicker, marketPicker, nothingOn } from "../pickers.js";
import { card, columns, figures, notices, select } from "../widgets.js";

const PRODUCTS = [
  { name: "FRU", field: "fru", price: "frump", colour: FRU, sign: 1 },
  { name: "FRD", field: "frd", price: "frdmp", colour: FRD, sign: -1 },
];
const STANDINGS = {
  passed: { label: "In the pass group", colour: blues(0.5), mark: "box" },
  failed: { label: "Failed: procures alone", colour: FAILED, mark: "box crossed", failed: true },
  contingency: { label: "In contingency", colour: ABSENT, mark: "box" },
};

export async function render(scope) {
  const { study, date, market } = scope;
  const baa = parameter("baa");
  const day = await get(`${scope.data}/market`, { date, market, baa });
  const rows = day.intervals;
  const areas = select("BAA", [["", "All"], ...day.baas], baa ?? "", (to) => go({ baa: to }));
  const controls = [datePicker(scope), marketPicker(scope), areas];
  if (!rows.length) {
    return {
      controls,
      body: nothingOn(scope, `${market} results`, "Choose another market or BAA."),
    };
  }
  const standing = rows.filter((row) => row.standing).length;
  const unsolved = `In ${counted(standing, "interval")} the run was not solved, and advisory values stand.`;
  return {
    controls,
    body: [
      notices(standing ? [unsolved] : []),
      headlines(rows),
      columns(requirements(rows, baa), awards(rows)),
      columns(energyPrices(rows), rampPrices(rows)),
      passGroups(day.pass_groups.filter((row) => !baa || row.baa === baa)),
    ],
    downloads: { "Download CSV": () => saveCsv(`market-${study}-${date}-${market}`, rows) },
  };
}

function headlines(rows) {
  const of = (name) => rows.map((row) => row[name]);
  const within = (row) =>
    row.error_high <= row.fru_requirement && -row.error_low <= row.frd_requirement;
  const covered = rows.filter((row) => row.error_high !== null).map((row) => 100 * within(row));
  return figures(
    ["Mean FRU required", mw(mean(of("fru_requirement"))), "MW"],
    ["Mean FRD required", mw(mean(of("frd_requirement"))), "MW"],
    ["Errors covered", fixed(mean(covered), 0), `% of ${covered.length}`],
    ["Mean nodal LMP", dollars(mean(of("lmp_mean"))), "$/MWh"],
    ["Highest FRUMP", dollars(highest(of("frump_max"))), "$/MWh"],
    ["Highest FRDMP", dollars(highest(of("frdmp_max"))), "$/MWh"],
  );
}

function chartCard(title, note, options) {
  return card(title, note, seriesChart({ label: title, ...options }));
}

function requirements(rows, baa) {
  const required = ({ name, field, colour, sign }) => ({
    label: `${name} required`,
    colour,
    sign,
    value: (row) => row[`${field}_requirement`],
  });
  const error = (row) => [row.error_low, row.error_high];
  const series = [
    ...PRODUCTS.map(required),
    { label: "Realised error", colour: INK, mark: "dot", value: error },
  ];
  const share = baa ? " A BAA that passed shows its share of the group's requirement." : "";
  const note = `The net demand error that each interval's ramp was held for.${share}`;
  return chartCard("Requirements and realised errors", note, { unit: "MW", rows, series });
}

function awards(rows) {
  const series = PRODUCTS.flatMap(({ name, field, colour, sign }) => [
    { label: `${name} awarded`, colour, sign, mark: "area", value: (row) => row[`${field}_award`] },
    {
      label: `${name} surplus`,
      colour,
      sign,
      dash: "dashed",
      value: (row) => row[`${field}_surplus`],
    },
  ]);
  const note = "Surplus is the requirement left unprocured. FRD is drawn downwards.";
  return chartCard("Awards", note, { unit: "MW", rows, series });
}

function priceChart(title, rows, prices, opens) {
  const series = prices.flatMap(({ price, colour }) => {
    const name = price.toUpperCase();
    const range = (row) => [row[`${price}_min`], row[`${price}_max`]];
    return [
      { label: `${name} range`, colour, mark: "area", value: range },
      { label: `${name} mean`, colour, value: (row) => row[`${price}_mean`] },
    ];
  });
  const pick = (row) => go({ start: row.start, price: opens(row) }, "network");
  const note = "Over the nodes. Click an interval to see it on the network.";
  return chartCard(title, note, { unit: "$/MWh", decimals: 2, rows, series, pick });
}

const energyPrices = (rows) =>
  priceChart("Energy prices", rows, [{ price: "lmp", colour: LMP }], () => "lmp");

const rampPrices = (rows) =>
  priceChart("Ramp prices", rows, PRODUCTS, (row) =>
    row.frdmp_max > row.frump_max ? "frdmp" : "frump",
  );

function passGroups(rows) {
  if (!rows.length) return null;
  const strips = PRODUCTS.flatMap(({ name }) => {
    const byBaa = Map.groupBy(
      rows.filter((row) => row.product === name),
      (row) => row.baa,
    );
    return [...byBaa].map(([baa, cells]) => ({ group: name, label: baa, cells }));
  });
  const look = (row) =>
    STANDINGS[row.in_contingency ? "contingency" : row.passed ? "passed" : "failed"];
  const describe = (row) => [[look(row).label, ""]];
  const chart = stripChart({ label: "Pass groups", strips, look, describe });
  const note =
    "BAAs that pass the sufficiency tests procure together. Ramp stands under the interval before the one that it covers.";
  return card("Pass groups", note, chart, legend(...Object.values(STANDINGS)));
}
