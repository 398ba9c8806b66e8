// A BAA's sufficiency tests of one hour, before and after a change. Nothing is stored.

import { chosen, go, parameter } from "../address.js";
import { all, post } from "../api.js";
import { h } from "../dom.js";
import { saveCsv } from "../download.js";
import { distinct, mw } from "../numbers.js";
import { datePicker, nothingOn } from "../pickers.js";
import { number, table, text } from "../table.js";
import { HOUR, MINUTE, clock, hoursOf, ms, span, utc } from "../time.js";
import { changesCard, proposed, remedyCard } from "../parts/proposal.js";
import { badge, card, columns, fault, notices, row, segments, select } from "../widgets.js";

const SNAPSHOTS = ["T-40", "T-55", "T-75"];
const TESTS = {
  ramp_up: "Ramp up",
  ramp_down: "Ramp down",
  capacity_under: "Capacity up",
  capacity_over: "Capacity down",
  balancing: "Balancing",
};
const PARTS = {
  ramp_capability_up: "Ramp up",
  ramp_capability_down: "Ramp down",
  bid_range_up: "Bid range up",
  bid_range_down: "Bid range down",
};
const QUARTERS = [0, 1, 2, 3];

export async function render(scope) {
  const { study, date } = scope;
  const tested = await all(`/cmri/v1/studies/${study}/ramp-tests`, { trade_date: date });
  if (!tested.length) {
    const advice = "The what-if needs the key of a BAA's own participant, or an operator's.";
    return { controls: datePicker(scope), body: nothingOn(scope, "tests of your BAAs", advice) };
  }
  const baas = distinct(tested.map((test) => test.baa)).sort();
  const likeliest = tested.find((test) => test.test_status === "Fail") ?? tested[0];
  const baa = chosen("baa", [likeliest.baa, ...baas]);
  const start = chosen("start", [
    utc(Math.floor(ms(likeliest.start) / HOUR) * HOUR),
    ...hoursOf(date),
  ]);
  const snapshot = chosen("snapshot", SNAPSHOTS);
  const controls = [
    datePicker(scope),
    select("BAA", baas, baa, (to) => go({ baa: to, changes: null, widen: null })),
    select(
      "Hour from",
      hoursOf(date).map((hour) => [hour, clock(hour)]),
      start,
      (to) => go({ start: to }),
    ),
    segments("Snapshot", SNAPSHOTS.toReversed(), snapshot, (to) => go({ snapshot: to })),
  ];
  const ask = (proposal) =>
    post(`/requirements/v1/studies/${study}/what-if`, { baa, start, snapshot, ...proposal });
  let answer;
  try {
    answer = await ask({});
  } catch (error) {
    return {
      controls,
      body: card("This hour cannot be tested", "Choose an hour whose inputs are in.", fault(error)),
    };
  }
  const ids = Object.keys(answer.before.baas[baa].resources ?? {});
  const proposal = proposed(ids);
  let refusal = null;
  if (parameter("changes") || proposal.extend.length) {
    answer = await ask(proposal).catch((error) => ((refusal = error), answer));
  }
  const [before, after] = [answer.before.baas[baa], answer.after?.baas[baa]];
  const asks = h(
    "div",
    { class: "stack" },
    changesCard(baa, ids, refusal),
    remedyCard(ids, answer),
  );
  return {
    controls,
    body: [
      notices(answer.notices),
      columns(margins(before, after, start), asks),
      resources(after ?? before, start),
    ],
    downloads: {
      "Download CSV": () => saveCsv(`what-if-${study}-${date}`, flat(baa, before, after, start)),
    },
  };
}

const quarterStart = (start, quarter) => utc(ms(start) + quarter * 15 * MINUTE);

/** The balancing test has one value for the whole hour. */
function outcome(result, test, quarter) {
  const at = (value) => (Array.isArray(value) ? value[quarter] : value);
  return result?.[test] && { margin: at(result[test].margin_mw), passed: at(result[test].passed) };
}

const testsOf = (result) => Object.keys(TESTS).filter((test) => result[test]);

function flat(baa, before, after, hour) {
  const line = (test, quarter) => {
    const [was, is] = [before, after].map((result) => outcome(result, test, quarter));
    return {
      start: quarterStart(hour, quarter),
      baa,
      test,
      ...was,
      margin_after: is?.margin,
      passed_after: is?.passed,
    };
  };
  return testsOf(before).flatMap((test) => QUARTERS.map((quarter) => line(test, quarter)));
}

function margins(before, after, start) {
  const shown = ({ margin, passed }) => (passed ? mw(margin) : badge(`× ${mw(margin)}`, "bad"));
  function column(quarter) {
    const now = (test) => outcome(after ?? before, test, quarter);
    const cell = (_, test) => {
      const was = outcome(before, test, quarter);
      const changed =
        was && (mw(was.margin) !== mw(now(test).margin) || was.passed !== now(test).passed);
      return [
        shown(now(test)),
        changed && h("small", { class: "under" }, `was ${was.passed ? "" : "× "}${mw(was.margin)}`),
      ];
    };
    return number(clock(quarterStart(start, quarter)), (test) => now(test).margin, cell);
  }
  const tests = testsOf(after ?? before);
  const fails = tests.some((test) => [(after ?? before)[test].passed].flat().includes(false));
  const verdict = badge(fails ? "A test fails" : "Every test passes", fails ? "bad" : "good");
  const note = `MW to spare in each quarter, ${after ? "with your changes" : "on the inputs submitted so far"}. × fails.`;
  const columns = [text("Test", (test) => TESTS[test]), ...QUARTERS.map(column)];
  return card("Margins", note, table("Margins", columns, tests), row(verdict));
}

function resources(result, start) {
  const quarter = Number(chosen("quarter", ["1", "2", "3", "4"])) - 1;
  const named = (each) => [
    `${each + 1}`,
    span({ start: quarterStart(start, each), end: quarterStart(start, each + 1) }),
  ];
  const capped = (part) => (value, own) => [
    mw(value),
    h(
      "small",
      { class: "under" },
      own[part].capped_by[quarter].replaceAll("_", " ").replace("mw", "MW"),
    ),
  ];
  const columns = [
    text("Resource", "id"),
    number("Base schedule (MW)", (own) => own.base_schedule[quarter], mw),
    ...Object.entries(PARTS).map(([part, title]) =>
      number(`${title} (MW)`, (own) => own[part].mw[quarter], capped(part)),
    ),
  ];
  const rows = Object.entries(result.resources ?? {}).map(([id, own]) => ({ id, ...own }));
  return card(
    "Resources",
    "What each gives to the tests, and what keeps it from giving more.",
    row(select("Quarter", QUARTERS.map(named), `${quarter + 1}`, (to) => go({ quarter: to }))),
    table("Resources", columns, rows, { search: true, size: 10 }),
  );
}
