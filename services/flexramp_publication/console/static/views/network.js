// The grid coloured by a price, interval by interval. Its parts are in network/.
//
// It redraws itself and only records its state in the URL, so that the map keeps its zoom.

import { chosen, parameter, remember } from "../address.js";
import { get, oneAtATime } from "../api.js";
import { legend } from "../charts/parts.js";
import { fill, h, keepingFocus } from "../dom.js";
import { saveCsv } from "../download.js";
import { explained } from "../network/explanation.js";
import { SCENARIOS, bindingLines, limitsTable } from "../network/limits.js";
import { networkMap } from "../network/map.js";
import { shading } from "../network/shading.js";
import { timeSlider } from "../network/slider.js";
import { counted, dollars, highest, lowest } from "../numbers.js";
import { datePicker, marketPicker, nothingOn } from "../pickers.js";
import { minor, number, table, text } from "../table.js";
import { ms, pause, span } from "../time.js";
import { button, card, columns, fault, notices, row, segments, select } from "../widgets.js";

const PRICES = ["lmp", "frump", "frdmp"];
const SCALES = [
  ["interval", "Interval"],
  ["day", "Day"],
];
const BINDING = [
  ["all", "All scenarios"],
  ...Object.entries(SCENARIOS).map(([key, { label }]) => [key, label]),
];
const TIMING = "FRU and FRD limits are those of the interval that this one's ramp covers.";
const HINT = "Click a node on the map, or find one under Nodes, to see what makes up its prices.";

const choice = (name, choices) =>
  chosen(
    name,
    choices.map(([value]) => value),
  );
const price = () => chosen("price", PRICES);

export async function render(scope) {
  const { study, date, market } = scope;
  const { intervals } = await get(`${scope.data}/timeline`, { date, market });
  const controls = [datePicker(scope), marketPicker(scope)];
  if (!intervals.length) {
    return { controls, body: nothingOn(scope, `${market} prices`, "Choose the other market.") };
  }
  const view = new NetworkView(scope, intervals);
  await view.load();
  const name = (what) => `${what}-${study}-${market}-${view.shown.start.replaceAll(":", "")}`;
  const nodes = () => view.nodes.map((node) => ({ start: view.shown.start, market, ...node }));
  return {
    controls: [
      controls,
      segments(
        "Price",
        PRICES.map((p) => [p, p.toUpperCase()]),
        price(),
        view.setter("price"),
      ),
    ],
    body: view.body,
    downloads: {
      "Prices CSV": () => saveCsv(name("prices"), nodes()),
      "Limits CSV": () => saveCsv(name("limits"), view.limits),
    },
  };
}

class NetworkView {
  load = oneAtATime(() => this.loadInterval());
  explain = oneAtATime((superseded) => this.loadExplanation(superseded));
  parts = Object.fromEntries(
    ["map", "notice", "legend", "limits", "why"].map((n) => [n, h("div")]),
  );

  constructor(scope, intervals) {
    Object.assign(this, { scope, intervals });
    const asked = ms(parameter("start") ?? 0);
    this.index = Math.max(
      0,
      intervals.findIndex(({ start, end }) => ms(start) <= asked && asked < ms(end)),
    );
    this.slider = timeSlider(intervals, this.index, (index) => this.moveTo(index), scope.signal);
    const open = (id) => button(id, () => this.choose(id, { reveal: true }), { class: "link" });
    const prices = PRICES.map((name) => number(`${name.toUpperCase()} ($/MWh)`, name, dollars));
    const nodeColumns = [text("Node", "node", open), minor(text("BAA", "baa")), ...prices];
    this.table = table("Nodes", nodeColumns, [], { size: 10, search: true });
    const { map, notice, legend: key, limits, why } = this.parts;
    const options = row(
      select("Binding lines", BINDING, choice("scenario", BINDING), this.setter("scenario")),
      segments("Colour scale", SCALES, choice("scale", SCALES), this.setter("scale")),
    );
    this.drawing = h(
      "section",
      { class: "card", "aria-label": "Map" },
      this.slider.element,
      map,
      key,
      notice,
    );
    const explanation = h("section", { class: "card", "aria-label": "Explanation" }, why, options);
    this.body = [
      h("div", { class: "beside" }, this.drawing, explanation),
      columns(card("Binding limits", TIMING, limits), card("Nodes", null, this.table)),
    ];
  }

  setter(name) {
    return (value) => {
      remember({ [name]: value });
      this.draw();
      this.drawExplanation();
    };
  }

  async moveTo(index) {
    this.index = index;
    this.drawing.setAttribute("aria-busy", "true");
    try {
      await this.load();
      // Not on every step of a drag: browsers limit how often the URL may change.
      await pause(100);
      if (index !== this.index || this.scope.signal.aborted) return;
      remember({ start: this.shown.start });
    } catch (error) {
      fill(this.parts.notice, fault(error));
    }
    this.drawing.setAttribute("aria-busy", "false");
  }

  async loadInterval() {
    const { data, market, signal } = this.scope;
    const interval = this.intervals[this.index];
    const version = interval.master_version;
    const [{ prices, limits }, grid] = await Promise.all([
      get(`${data}/interval`, { market, start: interval.start }),
      version !== this.shown?.master_version && get(`${data}/grid`, { version }),
    ]);
    if (signal.aborted) return;
    if (grid) this.useGrid(grid);
    const priced = (index) => Object.fromEntries(PRICES.map((name) => [name, prices[name][index]]));
    this.nodes = this.map.grid.nodes.map(({ id, baa }, index) => ({
      node: id,
      baa,
      ...priced(index),
    }));
    this.limits = limits.sort((a, b) => Math.abs(b.price) - Math.abs(a.price));
    this.shown = interval;
    this.table.update(this.nodes);
    this.draw();
    this.explain();
  }

  useGrid(grid) {
    this.map = networkMap(grid, {
      pick: (index) => this.choose(grid.nodes[index]?.id),
      describe: (index) =>
        PRICES.map((name) => [name.toUpperCase(), `${dollars(this.nodes[index][name])} $/MWh`]),
    });
    const placing = grid.is_map ? "at their coordinates" : "laid out by their lines";
    this.map.element.append(
      h("p", { class: "note" }, `${counted(grid.nodes.length, "node")}, ${placing}`),
    );
    fill(this.parts.map, this.map.element);
  }

  get selected() {
    const id = parameter("node");
    return this.nodes.findIndex(({ node }) => node === id);
  }

  choose(id, { reveal = false } = {}) {
    remember({ node: id });
    this.draw();
    this.explain();
    if (reveal) this.map.reveal([this.selected]);
  }

  draw() {
    const [name, scenario] = [price(), choice("scenario", BINDING)];
    const ofDay = (pick, end) => pick(this.intervals.map((interval) => interval[`${name}_${end}`]));
    const range =
      choice("scale", SCALES) === "day" ? [ofDay(lowest, "min"), ofDay(highest, "max")] : null;
    const { colours, legend: key } = shading(
      name.toUpperCase(),
      this.nodes.map((node) => node[name]),
      range,
    );
    const limits = this.limits.filter((limit) => ["all", limit.scenario].includes(scenario));
    const lines = Object.values(SCENARIOS).map((style) => ({
      ...style,
      label: `Binds in ${style.label.replace("Base", "base")}`,
    }));
    const unsolved =
      "This interval's run was not solved, so an earlier run's advisory prices stand.";
    this.map.show({
      colours,
      binding: bindingLines(this.map.grid, limits),
      selected: this.selected,
    });
    this.slider.outline(name);
    fill(this.parts.legend, legend(...key, ...lines));
    fill(this.parts.notice, notices(this.shown.standing ? [unsolved] : []));
    keepingFocus(this.parts.limits, () => fill(this.parts.limits, limitsTable(this.map, limits)));
  }

  async loadExplanation(superseded) {
    const [{ data, market, signal }, interval, node] = [
      this.scope,
      this.shown,
      this.nodes[this.selected],
    ];
    this.parts.why.setAttribute("aria-busy", "true");
    const asked =
      node && get(`${data}/explanation`, { market, start: interval.start, node: node.node });
    const answer = await asked?.catch((error) => error);
    if (superseded() || signal.aborted) return;
    this.explanation = node && { answer, node, interval };
    this.drawExplanation();
    this.parts.why.setAttribute("aria-busy", "false");
  }

  drawExplanation() {
    const heading = (title, note) => [h("h2", {}, title), h("p", { class: "note" }, note)];
    if (!this.explanation) return fill(this.parts.why, heading("Why this price?", HINT));
    const { answer, node, interval } = this.explanation;
    const where = `${node.baa}, ${this.scope.market} ${span(interval)}. The terms add up to each price.`;
    const parts = answer instanceof Error ? fault(answer) : explained(answer, price());
    fill(this.parts.why, heading(`Node ${node.node}`, where), parts);
  }
}
