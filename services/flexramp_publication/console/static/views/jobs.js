// The services' newest jobs and broadcasts. The list follows those that have not finished.

import { chosen, go } from "../address.js";
import { get, post } from "../api.js";
import { h } from "../dom.js";
import { saveCsv } from "../download.js";
import { fixed } from "../numbers.js";
import { minor, number, table, text } from "../table.js";
import { dateAndClock, ms } from "../time.js";
import { badge, button, card, code, empty, fault, select } from "../widgets.js";

const SERVICES = ["requirements", "market", "settlement", "simulation"];
const TONES = { queued: "", running: "", succeeded: "good", failed: "bad", cancelled: "" };
const [NEWEST, EVERY_MS] = [100, 3000];

export async function render({ session, signal }) {
  const ids = session.studies.map(({ id }) => id);
  const query = {
    study: chosen("study", ["", ...ids]),
    status: chosen("status", ["", ...Object.keys(TONES)]),
  };
  const controls = [
    select("Study", [["", "All"], ...ids], query.study, (to) => go({ study: to, date: null })),
    select("Status", [["", "All"], ...Object.keys(TONES)], query.status, (to) =>
      go({ status: to }),
    ),
  ];
  let jobs = await read(query);
  if (!jobs.length) {
    return {
      controls,
      body: empty(
        "No such jobs",
        "Choose another study or status, or start one with ",
        code("flexramp simulate"),
        ".",
      ),
    };
  }
  const reload = async () => list.update((jobs = await read(query)));
  const list = table("Jobs", jobColumns(reload), jobs, { search: true, size: 15 });
  async function follow() {
    if (signal.aborted) return;
    try {
      if (!document.hidden && jobs.some((job) => !job.finished_at)) await reload();
      setTimeout(follow, EVERY_MS);
    } catch (error) {
      list.before(fault(error));
    }
  }
  setTimeout(follow, EVERY_MS);
  const flat = ({ url, result, error, ...job }) => ({ ...job, error: error?.detail });
  return {
    controls,
    body: card("Jobs and broadcasts", `The newest ${NEWEST} of each service.`, list),
    downloads: { "Download CSV": () => saveCsv("jobs", jobs.map(flat)) },
  };
}

async function read(query) {
  const pages = await Promise.all(
    SERVICES.map((name) => get(`/${name}/v1/jobs`, { ...query, limit: NEWEST })),
  );
  // Unfinished work comes first: a simulation is older than all the runs that it asks for.
  const order = (a, b) => !b.finished_at - !a.finished_at || ms(b.created_at) - ms(a.created_at);
  return pages.flatMap(({ items }) => items).sort(order);
}

function jobColumns(reload) {
  function status(name, job) {
    const bar =
      name === "running" && job.progress !== null && h("progress", { value: job.progress });
    return [badge(name, TONES[name]), " ", bar];
  }
  function action(_, job) {
    const verb = !job.finished_at ? "Cancel" : job.status !== "succeeded" && "Retry";
    const act = () => post(`${job.url}/${verb.toLowerCase()}`).then(reload);
    return verb && button(verb, act, { "data-focus": job.id });
  }
  const seconds = (job) =>
    job.started_at && (ms(job.finished_at ?? Date.now()) - ms(job.started_at)) / 1000;
  return [
    text("Task", "task"),
    minor(text("Study", "study")),
    text("Status", "status", status),
    text("Message", (job) => (job.status !== "succeeded" && job.error?.detail) || job.message),
    minor(number("Created", (job) => ms(job.created_at), dateAndClock)),
    minor(number("Time (s)", seconds, (value) => fixed(value, 2))),
    minor(number("Attempts", "attempts")),
    text("Action", () => "", action),
  ];
}
