// A participant's statement of a day. Each line opens into its trace.

import { chosen, go, parameter, remember } from "../address.js";
import { all, get, oneAtATime } from "../api.js";
import { fill, h } from "../dom.js";
import { saveReply } from "../download.js";
import { distinct, dollars, whole } from "../numbers.js";
import { datePicker, nothingOn } from "../pickers.js";
import { minor, number, table, text } from "../table.js";
import { button, card, columns, fault, figures, link, notices, select } from "../widgets.js";
import { breakable, traceQuery, traceTree, when } from "../parts/trace.js";

export async function render(scope) {
  const { study, date, session } = scope;
  const path = `/cmri/v1/studies/${study}/statements`;
  const headers = await all(path, { first: date, last: date });
  if (!headers.length) {
    const advice =
      "A statement comes once the day has been settled. Choose an earlier date, or ask the operator.";
    return { controls: datePicker(scope), body: nothingOn(scope, "statement", advice) };
  }
  const participants = distinct(headers.map((header) => header.participant));
  const participant = chosen("participant", participants);
  const own = headers.filter((header) => header.participant === participant);
  const versions = own
    .map((header) => header.version)
    .sort((a, b) => b - a)
    .map(String);
  const query = { participant, version: chosen("version", versions) };
  const statement = await get(`${path}/${date}`, query);
  const save = (format) => () =>
    saveReply(`statement-${study}-${date}.${format}`, `${path}/${date}`, { ...query, format });
  const pickOwner = (to) => go({ participant: to, version: null, code: null, line: null });
  return {
    controls: [
      datePicker(scope),
      !session.participant && select("Participant", participants, participant, pickOwner),
      select("Version", versions, query.version, (to) => go({ version: to, line: null })),
    ],
    body: [headlines(statement), linesAndTrace(scope, statement)],
    downloads: { "Download CSV": save("csv"), "Download xlsx": save("xlsx") },
  };
}

function headlines({ amount, change, lines, changed_inputs: inputs }) {
  return [
    figures(
      [
        amount < 0 ? "Paid to the participant" : "Owed by the participant",
        `$${dollars(amount.replace("-", ""))}`,
      ],
      change !== null && ["Change from the version before", dollars(change), "$"],
      ["Lines", whole(lines.length)],
    ),
    notices(inputs.length ? [`Changed since the version before: ${inputs.join(", ")}.`] : []),
  ];
}

function totals(statement, code) {
  const columns = [
    text("Code", "charge_code", (each) => link(each, { code: each === code ? null : each })),
    text("Settles", "title"),
    number("Amount ($)", "amount", dollars),
    statement.change !== null && number("Change ($)", "change", dollars),
  ];
  const marked = (total) => total.charge_code === code;
  const note =
    "A negative amount is a payment to the participant. Click a code to see only its lines.";
  return card(
    "Totals",
    note,
    table("Totals", columns.filter(Boolean), statement.totals, { marked }),
  );
}

function linesAndTrace({ study }, statement) {
  const code = chosen("code", [null, ...statement.totals.map((total) => total.charge_code)]);
  const trace = h("div");
  const panel = card(
    "Trace",
    "The formulas, values and sources behind a line, down to the inputs.",
    trace,
  );
  // A version never changes, so a line's place in it is a lasting name.
  let line = statement.lines[parameter("line") - 1];

  const load = oneAtATime(async (superseded) => {
    if (!line) return fill(trace, h("p", {}, "Click a line's amount to trace it."));
    trace.setAttribute("aria-busy", "true");
    const tree = await get(
      `/settlement/v1/studies/${study}/trace`,
      traceQuery(statement, line),
    ).then(traceTree, fault);
    if (!superseded()) fill(trace, tree).setAttribute("aria-busy", "false");
  });

  function open(other) {
    line = other;
    remember({ version: statement.version, line: statement.lines.indexOf(line) + 1 });
    lines.update();
    return load().then(() => panel.firstChild.scrollIntoView({ block: "nearest" }));
  }

  const amount = (value, each) =>
    button(dollars(value), () => open(each), { class: "link", "data-focus": JSON.stringify(each) });
  const lineColumns = [
    text("Time", when),
    text("Code", "charge_code"),
    minor(text("Determinant", "name", (name) => h("small", {}, breakable(name)))),
    text("Resource or BAA", (each) => each.resource ?? each.baa),
    number("Amount ($)", "amount", amount),
  ];
  const kept = statement.lines.filter((each) => !code || each.charge_code === code);
  const lines = table("Lines", lineColumns, kept, {
    search: true,
    size: 10,
    marked: (each) => each === line,
  });
  load();
  const listed = card(
    "Lines",
    ["By hour ending and interval. ", code && link("Show every code", { code: null })],
    lines,
  );
  return columns(h("div", { class: "stack" }, totals(statement, code), listed), panel);
}
