// The choice of study, trade date and market, which most views share.

import { chosen, go, open, parameter, viewName, withQuery } from "./address.js";
import { h } from "./dom.js";
import { distinct } from "./numbers.js";
import { dateOf, datesBetween, ms, utc } from "./time.js";
import { button, code, empty, link, segments, select } from "./widgets.js";

const MARKETS = [
  ["RTPD", "RTPD, 15 min"],
  ["RTD", "RTD, 5 min"],
];

const isDate = (text) => Number.isFinite(ms(text || "")) && utc(text).slice(0, 10) === text;

/** What the URL asks for. `details` is absent if the study is not there for this caller. */
export function scopeOf(session) {
  const study = parameter("study") ?? session.landing;
  const details = session.studies.find(({ id }) => id === study);
  const start = ms(parameter("start") ?? NaN);
  const date = [parameter("date"), start && dateOf(start), details?.last, dateOf(Date.now())].find(
    isDate,
  );
  const market = chosen(
    "market",
    MARKETS.map(([name]) => name),
  );
  return { session, study, details, date, market, data: `/console/data/${study}` };
}

export function studyPicker({ session, study }) {
  const ids = distinct([...session.studies.map(({ id }) => id), study]);
  // Another study has other dates, nodes and participants.
  const change = (id) =>
    open(withQuery(`/console/${viewName()}`, { study: id, market: parameter("market") }));
  return select("Study", ids, study, change);
}

export function datePicker({ details, date }) {
  const played = details.first ? datesBetween(details.first, details.last) : [];
  const dates = distinct([...played, date]).sort();
  const change = (to) => to && go({ date: to, start: null, version: null, line: null });
  function step(sign, label, by) {
    const to = dates[dates.indexOf(date) + by];
    return button(sign, () => change(to), { "aria-label": label, "aria-disabled": String(!to) });
  }
  const steps = dates.length > 1 && [step("‹", "Day before", -1), step("›", "Day after", 1)];
  return h("div", { class: "joined" }, select("Trade date", dates, date, change), steps);
}

export const marketPicker = ({ market }) =>
  segments("Market", MARKETS, market, (to) => go({ market: to }));

/** The empty view of a date that has no `what`. */
export function nothingOn({ study, details, date }, what, ...advice) {
  const title = `No ${what} on ${date}`;
  if (!details.first) {
    const commands = [code("flexramp demo"), " or ", code("flexramp simulate")];
    return empty(
      `The study ${study} has no results yet`,
      "Choose another, or play one with ",
      commands,
      ".",
    );
  }
  if (details.first <= date && date <= details.last) return empty(title, advice);
  const latest = link("Go to its last day", { date: details.last, start: null });
  return empty(title, `This study runs from ${details.first} to ${details.last}. `, latest, ".");
}
