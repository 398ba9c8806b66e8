// Draws the view that the URL names.
//
// A view is a module of views/ whose `render(scope)` gives `{controls, body, downloads}`.

import { account, askForKey, readSession } from "./account.js";
import { address, imply, open, refresh, viewName } from "./address.js";
import { fill, h, keepingFocus, placed } from "./dom.js";
import { scopeOf, studyPicker } from "./pickers.js";
import { button, code, empty } from "./widgets.js";

const ANY_KEY = ["participant", "operator", "service"];
const STAFF = ["operator", "service"];
const VIEWS = {
  market: { title: "Market", ofStudy: true },
  network: { title: "Network", ofStudy: true },
  sufficiency: { title: "Sufficiency", ofStudy: true },
  awards: { title: "Awards", ofStudy: true, roles: ANY_KEY },
  "what-if": { title: "What-if", ofStudy: true, roles: ANY_KEY },
  statement: { title: "Statement", ofStudy: true, roles: ANY_KEY },
  studies: { title: "Studies", roles: STAFF },
  jobs: { title: "Jobs", roles: STAFF },
  comparisons: { title: "Comparisons", roles: STAFF },
};

const [main, nav, who] = ["main", "nav", "#account"].map((name) => document.querySelector(name));
const mayOpen = ({ roles }, { role }) => !roles || roles.includes(role);
let drawing = new AbortController();

function tabs(session) {
  const tab = ([name, { title }]) => {
    const current = name === viewName() && "page";
    return h("a", { href: address({}, name), "aria-current": current, "data-focus": name }, title);
  };
  return Object.entries(VIEWS)
    .filter(([, view]) => mayOpen(view, session))
    .map(tab);
}

function failure(error) {
  return {
    body: empty("This could not be shown", `${error.message} `, button("Try again", refresh)),
  };
}

async function content(name, session, signal) {
  const [view, scope] = [VIEWS[name], scopeOf(session)];
  imply(view.ofStudy ? { study: scope.study, date: scope.date } : {});
  if (!mayOpen(view, session)) {
    const needed = view.roles === STAFF ? "an operator's key" : "a key";
    return {
      body: empty(
        `This view needs ${needed}`,
        button("Use a key", askForKey, { class: "primary" }),
      ),
    };
  }
  const picker = view.ofStudy && studyPicker(scope);
  if (view.ofStudy && !scope.details) {
    const advice = ["Choose another, or use an operator's key. A study is published by "];
    const title = `There is no published study ${scope.study}`;
    return {
      controls: picker,
      body: empty(title, advice, code("flexramp simulate --published"), "."),
    };
  }
  try {
    const drawn = await (await import(`./views/${name}.js`)).render({ ...scope, signal });
    return { ...drawn, controls: [picker, drawn.controls] };
  } catch (error) {
    const { body } = failure(error);
    body.append(h("p", {}, h("a", { href: `/console/${name}` }, "Start this view afresh")));
    return { controls: picker, body };
  }
}

async function draw() {
  drawing.abort();
  const { signal } = (drawing = new AbortController());
  const name = viewName();
  main.setAttribute("aria-busy", "true");
  let session = {};
  const {
    controls,
    body,
    downloads = {},
  } = await readSession()
    .then((found) => (signal.aborted ? {} : content(name, (session = found), signal)))
    .catch(failure);
  if (signal.aborted) return;
  const { title } = VIEWS[name];
  const saves = Object.entries(downloads).map(([text, save]) => button(text, save));
  const toolbar = [h("h1", {}, title), controls, h("div", { class: "downloads" }, saves)];
  keepingFocus(document.body, () => {
    fill(nav, tabs(session));
    fill(who, account(session));
    fill(main, h("div", { class: "toolbar" }, toolbar), body);
  });
  placed(main);
  if (main.dataset.view !== name) {
    scrollTo(0, 0);
    nav.scrollLeft = (nav.querySelector("[aria-current]")?.offsetLeft ?? 0) - nav.clientWidth / 2;
  }
  main.dataset.view = name;
  document.title = `${title} · flexramp`;
  main.setAttribute("aria-busy", "false");
}

document.addEventListener("click", (event) => {
  const anchor = event.target.closest("a[href^='/console/']");
  if (!anchor || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  open(anchor.href);
});
document.querySelector(".skip").addEventListener("click", (event) => {
  event.preventDefault();
  main.focus();
});
addEventListener("popstate", draw);
draw();
