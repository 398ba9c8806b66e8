// The parts that views are made of.

import { address } from "./address.js";
import { h } from "./dom.js";

export function card(title, note, ...body) {
  const heading = [h("h2", {}, title), note && h("p", { class: "note" }, note)];
  return h("section", { class: "card", "aria-label": title }, heading, body);
}

export const columns = (...cards) => h("div", { class: "columns" }, cards);
export const row = (...controls) => h("div", { class: "row" }, controls);
export const code = (text) => h("code", {}, text);
export const fault = (error) => h("p", { class: "fault", role: "alert" }, error.message);
export const badge = (text, tone) => h("span", { class: `badge ${tone}` }, text);
export const link = (text, changes, view) => h("a", { href: address(changes, view) }, text);

/** Headline figures, each `[label, value, unit]`. */
export function figures(...items) {
  const figure = ([label, value, unit]) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value, unit && h("small", {}, ` ${unit}`)));
  return h("dl", { class: "figures" }, items.filter(Boolean).map(figure));
}

/** What is missing, and what to do next. */
export function empty(title, ...advice) {
  return h("section", { class: "card empty" }, h("h2", {}, title), h("p", {}, advice));
}

/** A button that shows the error of its action beside itself. */
export function button(text, action, properties = {}) {
  let shown;
  async function onclick({ currentTarget }) {
    shown?.remove();
    try {
      await action();
    } catch (error) {
      currentTarget.after((shown = fault(error)));
    }
  }
  return h("button", { type: "button", "data-focus": text, onclick, ...properties }, text);
}

const pair = (choice) => (Array.isArray(choice) ? choice : [choice, choice]);

/** A choice is a value, or `[value, text]`. */
export function select(label, choices, value, change) {
  const option = ([each, text]) => h("option", { value: each, selected: each === value }, text);
  const onchange = (event) => change(event.target.value);
  const properties = { "aria-label": label, "data-focus": label, onchange };
  return field(label, h("select", properties, choices.map(pair).map(option)));
}

export const field = (label, control) => h("label", { class: "field" }, label, control);

/** Like `select`, with every choice in sight. */
export function segments(label, choices, value, change) {
  function segment([each, text]) {
    const properties = { type: "radio", name: label, checked: each === value };
    const onchange = () => change(each);
    const input = h("input", { ...properties, "data-focus": `${label} ${each}`, onchange });
    return h("label", {}, input, h("span", {}, text));
  }
  const group = { class: "segments", role: "radiogroup", "aria-label": label };
  return h("div", { class: "field" }, label, h("div", group, choices.map(pair).map(segment)));
}

export function notices(texts) {
  return (
    texts.length > 0 &&
    h(
      "ul",
      { class: "notices" },
      texts.map((text) => h("li", {}, text)),
    )
  );
}
