// A problem's units: metres and seconds where the API says so, otherwise bare numbers.

import { multiples, number, roundStep } from "./format.js";

const HOUR = 3600;
const DAY = 24 * HOUR;
const OPEN_WINDOW = 6.9 * DAY; // a window this long has only one real end
const CLOCK_STEPS = [60, 300, 600, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY];
const [WHOLE, TENTHS] = [0, 1].map(
  (digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }),
);
const DATE = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" });
const TYPED = /^(?:(\d{4}-\d\d-\d\d)\s+|day\s*(\d+)\s+)?(\d\d?)(?:[:.](\d\d))?\s*(?:([ap])m)?$/i;

export class Units {
  #zone;
  #corrections = new Map();

  constructor(problem, geographic) {
    const shifts = problem.vehicles.flatMap(shiftsOf);
    this.metres = geographic;
    this.timestamps = typeof shifts[0]?.[0] === "string";
    this.seconds = geographic || this.timestamps;
    this.offset = this.timestamps ? utcOffset(shifts[0][0]) : 0;
    if (this.timestamps && problem.timezone) {
      const options = { timeZone: problem.timezone, timeZoneName: "longOffset" };
      this.#zone = new Intl.DateTimeFormat("en", options);
    }
    const extreme = (end, pick) => shifts.map((shift) => this.read(shift[end])).reduce(pick);
    this.begins = shifts.length ? extreme(0, (a, b) => Math.min(a, b)) : 0;
    this.ends = shifts.length ? extreme(1, (a, b) => Math.max(a, b)) : 0;
    this.firstDay = Math.floor(this.#onTheWall(this.begins) / DAY);
    /** What the cost measures: `distance`, `duration`, or `money` where rates are given. */
    this.costIs = costMeasure(problem);
  }

  /** A point in time as a number. Timestamps count on the fleet's clock, not the browser's. */
  read(time) {
    return typeof time === "string" ? Date.parse(time) / 1000 + this.offset : time;
  }

  /** What a user typed, such as `11:00` or `Day 2 9:30`, in the problem's form of time. */
  parse(text) {
    if (!this.seconds && Number.isFinite(Number(text))) return Number(text);
    const [, date, day, hours, minutes = 0, half] = (this.seconds && TYPED.exec(text)) || [];
    if (!hours || hours > (half ? 12 : 47) || minutes > 59 || (date && !this.timestamps)) {
      throw new Error(
        `"${text}" is not a time. Write it as ${this.seconds ? "11:00" : "a number"}.`,
      );
    }
    const hour = half ? (hours % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
    const days = date ? Date.parse(date) / 1000 / DAY : this.firstDay + (day ?? 1) - 1;
    let wall = days * DAY + hour * HOUR + minutes * 60;
    const isNextMorning = wall < this.begins && wall + DAY <= this.ends && !date && !day;
    if (isNextMorning && this.ends - this.begins <= DAY) wall += DAY;
    if (!this.timestamps) return wall;
    const value = wall - this.#correction(wall - this.#correction(wall));
    return new Date((value - this.offset) * 1000).toISOString();
  }

  time(value) {
    if (value == null || !this.seconds) return number(value);
    const rounded = Math.floor((this.#onTheWall(value) + 1e-3) / 60) * 60;
    const day = Math.floor(rounded / DAY);
    const clock = new Date((rounded - day * DAY) * 1000).toISOString().slice(11, 16);
    if (day === this.firstDay) return clock;
    if (this.timestamps) return `${DATE.format(rounded * 1000)} ${clock}`;
    return `Day ${day - this.firstDay + 1} ${clock}`;
  }

  windows(windows) {
    const text = (window) => {
      const [opens, closes] = window.map((end) => this.read(end));
      const isOpen = this.seconds && (closes - opens >= OPEN_WINDOW || opens === 0);
      if (!isOpen) return `${this.time(opens)}–${this.time(closes)}`;
      const hasEnd = closes - this.begins < OPEN_WINDOW - DAY;
      return hasEnd ? `by ${this.time(closes)}` : `from ${this.time(opens)}`;
    };
    return windows.map(text).join(", ");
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

  cost(value) {
    return this.costIs === "money" ? number(value) : this[this.costIs](value);
  }

  costChange(value) {
    return `${value < -1e-9 ? "−" : "+"}${this.cost(Math.abs(value))}`;
  }

  /** At most `count` round times between two others. */
  ticks(from, to, count) {
    const rough = (to - from) / count;
    if (!this.seconds) return multiples(roundStep(rough), from, to);
    const step = CLOCK_STEPS.find((step) => step >= rough) ?? roundStep(rough / DAY) * DAY;
    return multiples(step, from, to);
  }

  #onTheWall(value) {
    return value + this.#correction(value);
  }

  /** How far the zone's clocks are ahead of the first shift's offset, as in summer time. */
  #correction(value) {
    if (!this.#zone) return 0;
    const quarter = Math.floor((value - this.offset) / 900);
    if (!this.#corrections.has(quarter)) {
      this.#corrections.set(quarter, utcOffset(this.#zone.format(quarter * 900_000)) - this.offset);
    }
    return this.#corrections.get(quarter);
  }
}

export function shiftsOf(vehicle) {
  return vehicle.shifts ?? (vehicle.shift ? [vehicle.shift] : []);
}

function costMeasure({ kind, vehicles }) {
  const allPay = (perDistance, perTime) =>
    vehicles.every(({ cost: { per_distance = 1, per_duration = 0, per_driving = 0 } = {} }) => {
      return per_distance === perDistance && per_duration + per_driving === perTime;
    });
  if (kind === "covering_tour") return "money";
  return allPay(1, 0) ? "distance" : allPay(0, 1) ? "duration" : "money";
}

function utcOffset(timestamp) {
  const [, sign, hours, minutes] = /([+-])(\d\d):(\d\d)$/.exec(timestamp) ?? [];
  return sign ? (sign === "-" ? -1 : 1) * (hours * HOUR + minutes * 60) : 0;
}
