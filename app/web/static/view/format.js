// Numbers, times and names as people read them.

const numberFormat = (options) => new Intl.NumberFormat("en", options);
const [WHOLE, TENTHS, HUNDREDTHS] = [0, 1, 2].map((digits) =>
  numberFormat({ maximumFractionDigits: digits }),
);
const SMALL = numberFormat({ maximumSignificantDigits: 3 });
const MOMENT = new Intl.DateTimeFormat("en-GB", {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
});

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

/** The two numbers of a text such as `52.09, 5.12`, or null. */
export function pairIn(text) {
  const match = /^\s*(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)\s*$/.exec(text);
  return match && [Number(match[1]), Number(match[2])];
}

/** A timestamp of the service, on the browser's clock. */
export function moment(timestamp) {
  return MOMENT.format(Date.parse(timestamp));
}
