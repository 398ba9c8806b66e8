// Pacific times, whatever the browser's own zone. A time is an ISO string or milliseconds.

export const MINUTE = 60000;
export const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const PACIFIC = new Intl.DateTimeFormat("en-US", {
  timeZone: "America/Los_Angeles",
  timeZoneName: "short",
  hourCycle: "h23",
  year: "numeric",
  ...Object.fromEntries(["month", "day", "hour", "minute", "second"].map((n) => [n, "2-digit"])),
});

function parts(time) {
  const found = PACIFIC.formatToParts(new Date(time));
  const p = Object.fromEntries(found.map(({ type, value }) => [type, value]));
  return { ...p, date: `${p.year}-${p.month}-${p.day}`, clock: `${p.hour}:${p.minute}` };
}

export const ms = (time) => new Date(time).getTime();
export const utc = (time) => new Date(time).toISOString().replace(".000", "");
export const pause = (length) => new Promise((resume) => setTimeout(resume, length));
export const dateOf = (time) => parts(time).date;

/** With its zone, which tells the two 01:30s of a long day apart. */
export function clock(time) {
  const p = parts(time);
  return `${p.clock} ${p.timeZoneName}`;
}

export const dateAndClock = (time) => `${dateOf(time)} ${clock(time)}`;

export function span({ start, end }) {
  const [from, to] = [parts(start), parts(end)];
  const zone = from.timeZoneName === to.timeZoneName ? "" : ` ${from.timeZoneName}`;
  return `${from.clock}${zone}–${to.clock} ${to.timeZoneName}`;
}

export function withOffset(time) {
  const p = parts(time);
  return `${p.date}T${p.clock}:${p.second}${p.timeZoneName === "PDT" ? "-07:00" : "-08:00"}`;
}

export function datesBetween(first, last) {
  const count = (ms(last) - ms(first)) / DAY + 1;
  return Array.from({ length: count }, (_, index) => utc(ms(first) + index * DAY).slice(0, 10));
}

/** The starts of a trade date's 23, 24 or 25 hours. */
export function hoursOf(date) {
  const around = Array.from({ length: 26 }, (_, index) => ms(date) + (7 + index) * HOUR);
  return around.filter((time) => dateOf(time) === date).map(utc);
}

/** About `most` round Pacific times from `from` to `to`, with their labels. */
export function timeTicks(from, to, most) {
  const fits = (minutes) => (to - from) / (minutes * MINUTE) <= most;
  const step = [5, 15, 30, 60, 120, 180, 360, 720].find(fits) ?? 1440;
  const stride = Math.min(step, 60) * MINUTE;
  const ticks = [];
  for (let time = Math.ceil(from / stride) * stride; time <= to; time += stride) {
    const p = parts(time);
    const minutes = p.hour * 60 + Number(p.minute);
    const label = minutes === 0 && to - from > DAY + HOUR ? p.date.slice(5) : p.clock;
    if (minutes % step === 0) ticks.push({ time, label });
  }
  const every = step === 1440 ? Math.ceil(ticks.length / most) : 1;
  return ticks.filter((_, index) => index % every === 0);
}
