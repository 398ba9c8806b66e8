// Every study, and how far the chosen one has been played.

import { chosen } from "../address.js";
import { get } from "../api.js";
import { saveCsv, saveReply } from "../download.js";
import { measured } from "../numbers.js";
import { minor, number, table, text } from "../table.js";
import { dateAndClock, ms } from "../time.js";
import { badge, card, code, figures, link } from "../widgets.js";

export async function render({ session, study }) {
  const studies = session.studies.toSorted((a, b) => ms(b.created_at) - ms(a.created_at));
  const id = chosen("study", [study, ...studies.map((each) => each.id)]);
  const selected = studies.find((each) => each.id === id);
  const dates = ({ first, last }) => (first === last ? first : `${first} to ${last}`);
  const open = (_, each) =>
    each.first !== null && link("Market", { study: each.id, date: null }, "market");
  const columns = [
    text("Study", "id", (each) => link(each, { study: each, date: null })),
    minor(text("Description", "description")),
    text("Results", dates),
    text(
      "Seen by",
      (each) => (each.published ? "Anyone" : "Staff"),
      (who, each) => badge(who, each.published ? "good" : ""),
    ),
    minor(number("Created", (each) => ms(each.created_at), dateAndClock)),
    text("Open", () => "", open),
  ];
  const list = table("Studies", columns, studies, {
    search: studies.length > 12,
    marked: (each) => each === selected,
  });
  const downloads = { "Download CSV": () => saveCsv("studies", studies) };
  if (selected && session.role === "operator") {
    downloads[`Export ${id}`] = () =>
      saveReply(`${id}.zip`, `/simulation/v1/studies/${id}/archive`);
  }
  const note = ["Play another with ", code("flexramp simulate"), "."];
  return {
    body: [card("All studies", note, list), selected?.simulated && (await outcome(id, session))],
    downloads,
  };
}

async function outcome(id, { measures }) {
  const [clock, { total }] = await Promise.all(
    ["clock", "outcome"].map((part) => get(`/simulation/v1/studies/${id}/${part}`)),
  );
  const played = `${dateAndClock(clock.start)} to ${dateAndClock(clock.end)}: ${clock.steps_done} of ${clock.steps} steps made. `;
  const resume = !clock.finished && [
    link("See its jobs", { study: id }, "jobs"),
    ", or run its command again to resume.",
  ];
  const figure = (measure) => [measure.title, measured(measure, total[measure.name]), measure.unit];
  const known = measures.filter(({ name }) => total[name] !== null);
  return card(`Outcome of ${id} in RTD`, [played, resume], figures(...known.map(figure)));
}
