// Elements from data. A string only ever becomes a text node or an attribute's value.

function build(element, properties, children) {
  for (const [name, value] of Object.entries(properties)) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The content security policy refuses a style attribute, but not this.
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replace an element's children. Lists are flattened, and null and false are left out. */
export function fill(element, ...children) {
  const kept = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== undefined && child !== false) kept.append(child);
  }
  element.replaceChildren(kept);
  return element;
}

export function h(tag, properties = {}, ...children) {
  return build(document.createElement(tag), properties, children);
}

export function svg(tag, properties = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);
}

/** Run `redraw`, and give the focus back to the successor of the control that had it. */
export function keepingFocus(within, redraw) {
  const name = within.contains(document.activeElement) && document.activeElement.dataset.focus;
  redraw();
  if (!name) return;
  const controls = [...within.querySelectorAll("[data-focus]")];
  controls.find((control) => control.dataset.focus === name)?.focus({ preventScroll: true });
}

/** Call `draw` with the element's width once it is on the page, and whenever that changes. */
export function onWidth(element, draw) {
  let drawn = 0;
  element.addEventListener("placed", fit);
  element.dataset.sized = "";
  function fit() {
    if (element.clientWidth && element.clientWidth !== drawn) draw((drawn = element.clientWidth));
  }
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(element);
}

/** Draw the charts in `parent` now, so that the page has its full height before it is painted. */
export function placed(parent) {
  for (const each of parent.querySelectorAll("[data-sized]"))
    each.dispatchEvent(new Event("placed"));
}
