// The questions of a what-if: changes to try, and bids to widen. Both are kept in the URL.

import { go, parameter } from "../address.js";
import { fill, h } from "../dom.js";
import { mw } from "../numbers.js";
import { button, card, fault, field, row, select } from "../widgets.js";

const FIELDS = {
  resources: {
    bid_max_mw: "Top of bid (MW)",
    bid_min_mw: "Bottom of bid (MW)",
    base_schedule: "Base schedule (MW)",
    derate_mw: "Derate to (MW)",
    ramp_rate: "Ramp rate (MW/min)",
    outage: "Outage",
  },
  baas: {
    demand: "Demand (MW)",
    uncertainty_up: "Uncertainty up (MW)",
    uncertainty_down: "Uncertainty down (MW)",
    import_capability: "Import capability (MW)",
    export_capability: "Export capability (MW)",
  },
};
/** No id is a tab, so this cannot be taken for one. */
const EVERY = "\t";

/** Each is `[kind, id, field, value]`. */
function changes() {
  try {
    return JSON.parse(parameter("changes")).filter(([kind, , name]) => FIELDS[kind][name]);
  } catch {
    return [];
  }
}

const keep = (list, more) => go({ changes: list.length ? JSON.stringify(list) : null, ...more });
const isSame = (a, b) => [0, 1, 2].every((at) => a[at] === b[at]);
const adding = (added) => [
  ...changes().filter((old) => !added.some((one) => isSame(old, one))),
  ...added,
];

/** The request's `changes` and `extend`. */
export function proposed(ids) {
  function ofKind(kind) {
    const byId = Map.groupBy(
      changes().filter(([own]) => own === kind),
      ([, id]) => id,
    );
    const fields = (list) => Object.fromEntries(list.map((change) => change.slice(2)));
    return Object.fromEntries([...byId].map(([id, list]) => [id, fields(list)]));
  }
  const extend = ids.filter((id) => [EVERY, id].includes(parameter("widen")));
  return { changes: { resources: ofKind("resources"), baas: ofKind("baas") }, extend };
}

function changeForm(baa, ids) {
  const value = h("input", { type: "number", step: "any", required: true, "data-focus": "Value" });
  const names = h("div");
  let [kind, id, name] = [];
  const pickField = (to) => (value.disabled = (name = to) === "outage");
  function pickSubject(to) {
    [kind, id] = to === EVERY ? ["baas", baa] : ["resources", to];
    if (!FIELDS[kind][name]) pickField(Object.keys(FIELDS[kind])[0]);
    fill(names, select("Field", Object.entries(FIELDS[kind]), name, pickField));
  }
  function onsubmit(event) {
    event.preventDefault();
    keep(adding([[kind, id, name, value.disabled || value.valueAsNumber]]));
  }
  pickSubject(ids[0] ?? EVERY);
  const subjects = select("Of", [...ids, [EVERY, `The BAA ${baa}`]], ids[0], pickSubject);
  const submit = h("button", { class: "primary", "data-focus": "Try" }, "Try");
  return h("form", { class: "row", onsubmit }, subjects, names, field("Value", value), submit);
}

export function changesCard(baa, ids, refusal) {
  function item([kind, id, name, value], index, list) {
    const to = value === true ? "" : ` ${[value].flat().map(mw).join(", ")}`;
    const remove = button("Remove", () => keep(list.toSpliced(index, 1)), { class: "link" });
    return h("li", {}, `${id}: ${FIELDS[kind][name]}${to} `, remove);
  }
  const list = changes().length > 0 && h("ul", { class: "list" }, changes().map(item));
  const note = "A change holds for the whole hour. Nothing is stored.";
  return card("Changes", note, changeForm(baa, ids), list, refusal && fault(refusal));
}

function remedy({ direction, possible, extra_mw: extra, resources, shortfall_mw: shortfall }) {
  const way = direction === "up" ? "Up" : "Down";
  if (!possible)
    return `${way}: no wider bid passes. The quarters would still lack ${shortfall.map(mw).join(", ")} MW.`;
  const parts = Object.entries(resources).map(([id, more]) => `${id} by ${mw(more)}`);
  return extra
    ? `${way}: widen by ${mw(extra)} MW (${parts.join(", ")}).`
    : `${way}: no wider bid is needed.`;
}

export function remedyCard(ids, { remedies, remedy_changes: wider }) {
  const bids = Object.entries(wider?.resources ?? {}).flatMap(([id, fields]) =>
    Object.entries(fields).map(([name, value]) => ["resources", id, name, value]),
  );
  const choices = [["", "None"], [EVERY, "Any resource"], ...ids];
  return card(
    "Remedy",
    "The fewest extra MW of bid range that pass the capacity and ramp tests.",
    row(
      select("Widen the bid of", choices, parameter("widen") ?? "", (to) => go({ widen: to })),
      bids.length > 0 && button("Try these bids", () => keep(adding(bids))),
    ),
    remedies.length > 0 &&
      h(
        "ul",
        { class: "list" },
        remedies.map((each) => h("li", {}, remedy(each))),
      ),
  );
}
