// The margin of each BAA in each test and interval.

import { chosen, go, parameter } from "../address.js";
import { all } from "../api.js";
import { FAILED, FRD, INK, blues } from "../charts/colours.js";
import { colourBar, legend } from "../charts/parts.js";
import { seriesChart } from "../charts/series.js";
import { stripChart } from "../charts/strips.js";
import { saveCsv } from "../download.js";
import { distinct, highest, lowest, mw, whole } from "../numbers.js";
import { datePicker, nothingOn } from "../pickers.js";
import { minor, number, table, text } from "../table.js";
import { HOUR, ms, span, utc } from "../time.js";
import { badge, card, columns, figures, link, segments, select } from "../widgets.js";

const SNAPSHOTS = ["Latest", "T-75", "T-55", "T-40"];
const TESTS = {
  "ramp-up": "Ramp up",
  "ramp-down": "Ramp down",
  "capacity-up": "Capacity up",
  "capacity-down": "Capacity down",
  balancing: "Balancing",
};

const testOf = (row) => [row.test, row.direction].filter(Boolean).join("-");
const hourOf = (row) => Math.floor(ms(row.start) / HOUR) * HOUR;

/** Of each hour, the last snapshot that has run. */
function latest(rows) {
  const rank = (row) => SNAPSHOTS.indexOf(row.snapshot);
  return [...Map.groupBy(rows, hourOf).values()].flatMap((hour) => {
    const last = highest(hour.map(rank));
    return hour.filter((row) => rank(row) === last);
  });
}

/** A ramp test fails with a capacity test, whatever its own margin. */
const verdict = (row) => (row.passed ? "Pass" : row.margin < 0 ? "Fail" : "Fail, by capacity");

export async function render(scope) {
  const { study, date } = scope;
  const snapshot = chosen("snapshot", SNAPSHOTS);
  const query = { trade_date: date, snapshot: snapshot === "Latest" ? null : snapshot };
  const everyone = latest(await all(`/studies/${study}/reports/sufficiency-results`, query));
  const baas = distinct(everyone.map((row) => row.baa)).sort();
  const only = chosen("baa", ["", ...baas]);
  const rows = everyone.filter((row) => !only || row.baa === only);
  const controls = [
    datePicker(scope),
    segments("Snapshot", SNAPSHOTS, snapshot, (to) => go({ snapshot: to })),
    select("BAA", [["", "All"], ...baas], only, (to) => go({ baa: to })),
  ];
  if (!rows.length) {
    const advice =
      "Choose another snapshot. An hour is tested 75, 55 and 40 minutes before it starts.";
    return { controls, body: nothingOn(scope, "sufficiency tests", advice) };
  }
  // Balancing's margin is at most 1% of demand, so it would always lead.
  const rank = (row) => (!row.passed ? 0 : row.test === "balancing" ? 2 : 1);
  const tightest = rows.toSorted((a, b) => rank(a) - rank(b) || a.margin - b.margin);
  return {
    controls,
    body: [
      headlines(rows),
      margins(rows),
      columns(detail(rows, tightest[0]), listing(tightest, scope)),
    ],
    downloads: { "Download CSV": () => saveCsv(`sufficiency-${study}-${date}`, rows) },
  };
}

function headlines(rows) {
  const failed = rows.filter((row) => !row.passed);
  const baas = (some) => distinct(some.map((row) => row.baa)).length;
  const least = (test) =>
    mw(lowest(rows.filter((row) => testOf(row) === test).map((row) => row.margin)));
  return figures(
    ["Tests failed", whole(failed.length), `of ${whole(rows.length)}`],
    ["BAAs with a failure", whole(baas(failed)), `of ${whole(baas(rows))}`],
    ["Least ramp up margin", least("ramp-up"), "MW"],
    ["Least ramp down margin", least("ramp-down"), "MW"],
  );
}

function margins(rows) {
  const strips = [...Map.groupBy(rows, (row) => row.baa)].flatMap(([group, own]) =>
    Object.entries(TESTS)
      .map(([test, label]) => ({ group, label, cells: own.filter((row) => testOf(row) === test) }))
      .filter(({ cells }) => cells.length),
  );
  const most = highest([1, ...rows.map((row) => row.margin)]);
  const look = (row) => ({
    colour: row.passed ? blues(row.margin / most) : FAILED,
    failed: !row.passed,
    text: whole(row.margin),
  });
  const describe = (row) => [
    [`${verdict(row)} at ${row.snapshot}`, ""],
    ["Margin", `${mw(row.margin)} MW`],
    ["Requirement", `${mw(row.requirement)} MW`],
    ...(row.capability === null ? [] : [["Capability", `${mw(row.capability)} MW`]]),
  ];
  const pick = (row) => go({ of: row.baa, test: testOf(row) });
  return card(
    "Margins",
    "The MW to spare in each test. Click a row to chart it below.",
    legend(colourBar(blues, "0", `${whole(most)} MW`), {
      label: "Failed",
      colour: FAILED,
      mark: "box crossed",
    }),
    stripChart({ label: "Margins", strips, look, describe, pick }),
  );
}

function detail(all, tightest) {
  const asked = all.find((row) => row.baa === parameter("of") && testOf(row) === parameter("test"));
  const [baa, test] = [(asked ?? tightest).baa, testOf(asked ?? tightest)];
  const rows = all.filter((row) => row.baa === baa && testOf(row) === test);
  const margin = (label, colour, passed) => ({
    label,
    colour,
    mark: "area",
    value: (row) => (row.passed === passed ? row.margin : null),
  });
  const lines = [
    { label: "Capability", colour: FRD, value: (row) => row.capability },
    { label: "Requirement", colour: INK, dash: "dashed", value: (row) => row.requirement },
  ];
  const series = [margin("Margin", FRD, true), margin("Margin when failed", FAILED, false)];
  const title = `${baa}: ${TESTS[test].toLowerCase()}`;
  const options = { label: title, unit: "MW", rows, height: 320 };
  return card(
    title,
    null,
    seriesChart({ ...options, series: series.concat(test === "balancing" ? [] : lines) }),
  );
}

function listing(rows, { session }) {
  const whatIf = (baa, row) =>
    link(baa, { baa, start: utc(hourOf(row)), snapshot: row.snapshot }, "what-if");
  const isStaff = session.role && session.role !== "participant";
  const columns = [
    text("Interval", "start", (_, row) => span(row)),
    text("BAA", "baa", isStaff ? whatIf : undefined),
    text("Test", (row) => TESTS[testOf(row)]),
    minor(text("Result", verdict, (said, row) => badge(said, row.passed ? "good" : "bad"))),
    number("Margin (MW)", "margin", (margin, row) =>
      row.passed ? mw(margin) : badge(mw(margin), "bad"),
    ),
  ];
  return card(
    "Failures and least margins",
    isStaff && "Click a BAA to open its what-if.",
    table("Tests", columns, rows, { size: 8, search: true }),
  );
}
