// A participant's ramp awards, or for an operator anyone's.

import { go, parameter } from "../address.js";
import { get } from "../api.js";
import { FRD, FRU } from "../charts/colours.js";
import { seriesChart } from "../charts/series.js";
import { saveReply } from "../download.js";
import { mw, total, whole } from "../numbers.js";
import { datePicker, marketPicker, nothingOn } from "../pickers.js";
import { minor, number, table, text } from "../table.js";
import { card, columns, figures, link, select } from "../widgets.js";

export async function render(scope) {
  const { study, date, market, session } = scope;
  const [participant, resource] = [
    session.participant ?? parameter("participant"),
    parameter("resource"),
  ];
  const found = await get(`${scope.data}/awards`, { date, market, participant, resource });
  const pickOwner = (to) => go({ participant: to, resource: null });
  const ids = found.resources.map((row) => row.resource).sort();
  const controls = [
    datePicker(scope),
    marketPicker(scope),
    !session.participant &&
      select("Participant", [["", "All"], ...found.participants], participant ?? "", pickOwner),
    select("Resource", [["", "All"], ...ids], resource ?? "", (to) => go({ resource: to })),
  ];
  if (!found.intervals.length) {
    const advice =
      "Choose another market, study or resource. A key sees the resources of its own participant.";
    return { controls, body: nothingOn(scope, `${market} awards`, advice) };
  }
  const counted = found.resources.filter((row) => !resource || row.resource === resource);
  const query = { trade_date: date, market, participant, resource, format: "csv" };
  const save = () =>
    saveReply(
      `awards-${study}-${date}-${market}.csv`,
      `/cmri/v1/studies/${study}/ramp-awards`,
      query,
    );
  return {
    controls,
    body: [
      headlines(counted),
      charts(found.intervals, resource),
      byResource(found.resources, resource),
    ],
    downloads: { "Download CSV": save },
  };
}

function headlines(rows) {
  const awarded = rows.filter((row) => row.fru_most > 0 || row.frd_most > 0);
  return figures(
    ["FRU awarded", mw(total(rows.map((row) => row.fru_mwh))), "MWh"],
    ["FRD awarded", mw(total(rows.map((row) => row.frd_mwh))), "MWh"],
    ["Resources with an award", whole(awarded.length), `of ${whole(rows.length)}`],
  );
}

function charts(rows, resource) {
  const awards = [
    { label: "FRU", colour: FRU, mark: "area", value: (row) => row.fru },
    { label: "FRD", colour: FRD, mark: "area", sign: -1, value: (row) => row.frd },
  ];
  const prices = [
    { label: "FRUMP", colour: FRU, value: (row) => row.frump },
    { label: "FRDMP", colour: FRD, dash: "dashed", value: (row) => row.frdmp },
  ];
  const [awardChart, priceChart] = [
    seriesChart({ label: "Awards", unit: "MW", rows, series: awards }),
    seriesChart({ label: "Prices", unit: "$/MWh", decimals: 2, rows, series: prices }),
  ];
  return columns(
    card("Awards", `${resource ?? "All resources"}. FRD is drawn downwards.`, awardChart),
    card("Prices", resource ? `Those of ${resource}.` : "Weighted by award.", priceChart),
  );
}

function byResource(rows, chosen) {
  const columns = [
    text("Resource", "resource", (resource) => link(resource, { resource })),
    minor(text("Participant", "participant")),
    minor(text("BAA", "baa")),
    minor(text("Node", "node", (node) => link(node, { node, price: "frump" }, "network"))),
    number("FRU (MWh)", "fru_mwh", mw),
    minor(number("Most FRU (MW)", "fru_most", mw)),
    number("FRD (MWh)", "frd_mwh", mw),
    minor(number("Most FRD (MW)", "frd_most", mw)),
  ];
  const marked = (row) => row.resource === chosen;
  return card("By resource", null, table("Resources", columns, rows, { search: true, marked }));
}
