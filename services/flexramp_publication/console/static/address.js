// The state of a view is its URL.

const SHARED = ["study", "date", "market"];
let implied = {};

/** The study and date that are shown by default. Any choice writes them out, so its URL lasts. */
export const imply = (values) => (implied = values);

export const viewName = () => location.pathname.split("/")[2] || "market";
export const parameter = (name) => new URLSearchParams(location.search).get(name);

/** The parameter if it is one of `choices`, or else the first of them. */
export function chosen(name, choices) {
  const value = parameter(name);
  return choices.includes(value) ? value : choices[0];
}

/** A view's URL. Another view keeps only the study, date and market. Null drops a parameter. */
export function address(changes = {}, view = viewName()) {
  const kept = [...new URLSearchParams(location.search)].filter(
    ([name]) => view === viewName() || SHARED.includes(name),
  );
  const base = Object.keys(changes).length ? implied : {};
  return withQuery(`/console/${view}`, { ...base, ...Object.fromEntries(kept), ...changes });
}

export function withQuery(path, values) {
  const given = Object.entries(values).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const refresh = () => dispatchEvent(new Event("popstate"));

export function open(url) {
  history.pushState(null, "", url);
  refresh();
}

export const go = (changes, view) => open(address(changes, view));

/** Record what a view has already drawn. */
export const remember = (changes) => history.replaceState(null, "", address(changes));
