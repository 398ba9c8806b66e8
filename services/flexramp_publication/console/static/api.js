// Requests to the services. The key lives in this tab's storage, and travels only in a header.

import { withQuery } from "./address.js";

const STORED = "flexramp-key";

export const hasKey = () => sessionStorage.getItem(STORED) !== null;
export const keepKey = (key) => sessionStorage.setItem(STORED, key);
export const forgetKey = () => sessionStorage.removeItem(STORED);

export async function request(path, query = {}, options = {}) {
  const { key = sessionStorage.getItem(STORED), body, ...rest } = options;
  const headers = {};
  if (key) headers.Authorization = `Bearer ${key}`;
  if (body) headers["Content-Type"] = "application/json";
  let reply;
  try {
    reply = await fetch(withQuery(path, query), { ...rest, headers, body: JSON.stringify(body) });
  } catch {
    throw new Error("The server does not answer. Check that it is running, and try again.");
  }
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered ${reply.status}. Try again.`);
}

export const get = async (path, query, options) => (await request(path, query, options)).json();
export const post = (path, body) => get(path, {}, { method: "POST", body });

/** The items of every page of a list. */
export async function all(path, query = {}) {
  let items = [];
  for (let offset = 0; offset !== null;) {
    const page = await get(path, { ...query, limit: 100000, offset });
    items = items.concat(page.items);
    offset = page.next_offset;
  }
  return items;
}

/** Wraps `load` so that one call runs at a time, and of those that wait only the last is made. */
export function oneAtATime(load) {
  let [running, again] = [null, false];
  async function run() {
    try {
      do {
        again = false;
        await load(() => again);
      } while (again);
    } finally {
      running = null;
    }
  }
  return () => {
    again = true;
    return (running ??= run());
  };
}
