// Numbers, times and names as people read them.

const HOUR = 3600;
const DAY = 24 * HOUR;
const CLOCK_STEPS = [60, 300, 600, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY];

const numberFormat = (options) => new Intl.NumberFormat("en", options);
const [WHOLE, TENTHS, HUNDREDTHS] = [0, 1, 2].map((digits) =>
  numberFormat({ maximumFractionDigits: digits }),
);
const SMALL = numberFormat({ maximumSignificantDigits: 3 });
const DATE = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" });

export function number(value) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (size < 1) return SMALL.format(size < 1e-9 ? 0 : value);
  return (size >= 1e5 ? WHOLE : size >= 100 ? TENTHS : HUNDREDTHS).format(value);
}

export function percent(fraction) {
  if (fraction == null) return "–";
  if (fraction > 1e-6 && fraction < 1e-4) return "<0.01%";
  return `${(fraction < 0.1 ? HUNDREDTHS : TENTHS).format(100 * fraction)}%`;
}

/** A number, or a map of dimensions. */
export function amount(value) {
  if (value == null || typeof value === "number") return number(value);
  const given = Object.entries(value).filter(([, part]) => part);
  return given.map(([name, part]) => `${number(part)} ${name}`).join(", ") || "0";
}

export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** An API word as a label: `time_window` gives "Time window". */
export function words(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

export function jobName(job) {
  const name = job.metadata?.name;
  if (typeof name === "string" && name) return name;
  return job.id ? `Job ${job.id.slice(-8)}` : "Plan";
}

/** The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

export function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, n) => (first + n) * step);
}

/** A problem's units: metres and seconds where the API says so, otherwise bare numbers. */
export class Units {
  constructor(problem, geographic) {
    const firstShift = problem.vehicles.find((vehicle) => vehicle.shift)?.shift[0];
    this.metres = geographic;
    this.timestamps = typeof firstShift === "string";
    this.seconds = geographic || this.timestamps;
    this.offset = this.timestamps ? utcOffset(firstShift) : 0;
    this.firstDay = Math.floor(this.read(firstShift ?? 0) / DAY);
  }

  /** A point in time as a number. Timestamps count on the fleet's clock, not the browser's. */
  read(time) {
    return typeof time === "string" ? Date.parse(time) / 1000 + this.offset : time;
  }

  time(value) {
    if (value == null || !this.seconds) return number(value);
    const rounded = Math.round(value / 60) * 60;
    const day = Math.floor(rounded / DAY);
    const clock = new Date((rounded - day * DAY) * 1000).toISOString().slice(11, 16);
    if (day === this.firstDay) return clock;
    if (this.timestamps) return `${DATE.format(rounded * 1000)} ${clock}`;
    return `Day ${day - this.firstDay + 1} ${clock}`;
  }

  windows(windows) {
    return windows.map((ends) => ends.map((end) => this.time(this.read(end))).join("–")).join(", ");
  }

  duration(value) {
    if (value == null || !this.seconds) return number(value);
    if (value < 60) return `${WHOLE.format(value)} s`;
    const minutes = Math.round(value / 60);
    if (minutes < 60) return `${minutes} min`;
    return `${WHOLE.format(Math.floor(minutes / 60))} h ${minutes % 60} min`;
  }

  distance(value) {
    if (value == null || !this.metres) return number(value);
    return value < 1000 ? `${WHOLE.format(value)} m` : `${TENTHS.format(value / 1000)} km`;
  }

  /** At most `count` round times between two others. */
  ticks(from, to, count) {
    const rough = (to - from) / count;
    if (!this.seconds) return multiples(roundStep(rough), from, to);
    const step = CLOCK_STEPS.find((step) => step >= rough) ?? roundStep(rough / DAY) * DAY;
    return multiples(step, from, to);
  }
}

function utcOffset(timestamp) {
  const [, sign, hours, minutes] = /([+-])(\d\d):(\d\d)$/.exec(timestamp) ?? [];
  return sign ? (sign === "-" ? -1 : 1) * (hours * HOUR + minutes * 60) : 0;
}
