/** Splits a date as people write it into its items: a day, a time, a zone, a weekday and relative amounts. */
import { type CivilTime, DAY_NAMES, fullYear, MONTH_NAMES } from "./calendar.ts";

export interface DateItems {
  date?: { year?: number; month: number; day: number };
  time?: { hour: number; minute: number; second: number; nanoseconds: number };
  /** Seconds east of UTC. */
  offset?: number;
  /** `count` is 0 for a bare name, 1 for "next" and -1 for "last". */
  weekday?: { day: number; count: number };
  shift?: CivilTime;
}

/** The groups of a pattern. One that did not take part is empty. */
type Groups = readonly [string, string, string, string, string, string, string];
/** Returns false if the text makes no sense. */
type Reader = (groups: Groups, items: DateItems) => boolean;

// biome-ignore format: a table
const ZONE_HOURS: Readonly<Record<string, number>> = {
  z: 0, ut: 0, utc: 0, gmt: 0, wet: 0, west: 1, bst: 1, cet: 1, met: 1, cest: 2, mest: 2, eet: 2, eest: 3, msk: 3,
  ist: 5.5, sgt: 8, jst: 9, kst: 9, nzst: 12, nzdt: 13, nst: -3.5, ndt: -2.5, ast: -4, adt: -3, est: -5, edt: -4,
  cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7, akst: -9, akdt: -8, hst: -10,
};
// biome-ignore format: a table
const ORDINALS: Readonly<Record<string, number>> = {
  last: -1, this: 0, next: 1, first: 1, third: 3, fourth: 4, fifth: 5, sixth: 6, seventh: 7, eighth: 8, ninth: 9,
  tenth: 10, eleventh: 11, twelfth: 12,
};
// biome-ignore format: a table
const UNITS: Readonly<Record<string, readonly [keyof CivilTime, number]>> = {
  year: ["year", 1], month: ["month", 1], fortnight: ["day", 14], week: ["day", 7], day: ["day", 1],
  hour: ["hour", 1], minute: ["minute", 1], min: ["minute", 1], second: ["second", 1], sec: ["second", 1],
};
const NAMED_DAYS: Readonly<Record<string, number>> = { yesterday: -1, today: 0, now: 0, tomorrow: 1 };

function anyOf(words: readonly string[]): string {
  return `(${words.join("|").toLowerCase()})`;
}

function namesPattern(names: readonly string[], more: readonly string[]): string {
  return `${anyOf([...names, ...more, ...names.map((name) => name.slice(0, 3))])}(?![a-z])\\.?`;
}

function indexIn(names: readonly string[], word: string): number {
  return names.findIndex((name) => name.toLowerCase().startsWith(word));
}

const MONTH = namesPattern(MONTH_NAMES, ["sept"]);
const WEEKDAY = namesPattern(DAY_NAMES, ["tues", "wednes", "thurs", "thur"]);
const UNIT = `${anyOf(Object.keys(UNITS))}s?\\b`;
const COUNT = `([+-]? ?\\d+|${Object.keys(ORDINALS).join("|")})`;
const OFFSET = "([+-] ?(?:\\d\\d?:\\d\\d|\\d{1,4}))(?!\\d)";
/** A number that is not the start of a time or of a relative amount. */
const YEAR = `(\\d+)(?![\\d:]| ?(?:[ap]\\.?m\\b|(?:${Object.keys(UNITS).join("|")})))`;
const MERIDIAN = "([ap])\\.?m\\b\\.?";

export function nanosecondsOf(fraction: string): number {
  return Number(fraction.slice(0, 9).padEnd(9, "0"));
}

/** Seconds for `+h`, `+hhmm` or `+hh:mm`. */
export function offsetOf(text: string): number {
  const digits = text.replace(/\D/g, "");
  const minutes = digits.length > 2 ? Number(digits.slice(0, -2)) * 60 + Number(digits.slice(-2)) : Number(digits) * 60;
  return text.startsWith("-") ? -minutes * 60 : minutes * 60;
}

function setOnce<K extends keyof DateItems>(items: DateItems, key: K, value: DateItems[K]): boolean {
  if (items[key] !== undefined) return false;
  items[key] = value;
  return true;
}

function yearOf(digits: string): number {
  return digits.length === 2 ? fullYear(Number(digits)) : Number(digits);
}

function setDate(items: DateItems, year: string, month: string, day: string): boolean {
  const date = { month: /\d/.test(month) ? Number(month) : indexIn(MONTH_NAMES, month) + 1, day: Number(day) };
  return setOnce(items, "date", year === "" ? date : { ...date, year: yearOf(year) });
}

function setTime(
  items: DateItems,
  [hours = "", minutes = "", seconds = "", fraction = "", half = ""]: string[],
): boolean {
  if (half && (Number(hours) < 1 || Number(hours) > 12)) return false;
  const hour = half ? (Number(hours) % 12) + (half === "p" ? 12 : 0) : Number(hours);
  const time = { hour, minute: Number(minutes), second: Number(seconds), nanoseconds: nanosecondsOf(fraction) };
  return setOnce(items, "time", time);
}

function countOf(text: string, missing: number): number {
  return text === "" ? missing : (ORDINALS[text] ?? Number(text.replace(" ", "")));
}

function addShift(items: DateItems, field: keyof CivilTime, amount: number): boolean {
  items.shift ??= { year: 0, month: 0, day: 0, hour: 0, minute: 0, second: 0 };
  items.shift[field] += amount;
  return true;
}

/** A number alone is the year that a date still lacks, a whole date, or a time. */
function readNumber([digits]: Groups, items: DateItems): boolean {
  if (items.date && items.date.year === undefined && (items.time || digits.length > 2)) {
    items.date.year = yearOf(digits);
    return true;
  }
  if (digits.length > 4) return setDate(items, digits.slice(0, -4), digits.slice(-4, -2), digits.slice(-2));
  return setTime(items, digits.length > 2 ? [digits.slice(0, -2), digits.slice(-2)] : [digits]);
}

const READERS: readonly (readonly [string, Reader])[] = [
  ["(\\d+)-(\\d\\d?)-(\\d\\d?)(?:t(?=\\d)|(?!\\d))", ([year, month, day], items) => setDate(items, year, month, day)],
  ["(\\d{4,})/(\\d\\d?)/(\\d\\d?)", ([year, month, day], items) => setDate(items, year, month, day)],
  ["(\\d\\d?)/(\\d\\d?)(?:/(\\d+))?", ([month, day, year], items) => setDate(items, year, month, day)],
  [
    `(\\d\\d?):(\\d\\d?)(?::(\\d\\d?)(?:[.,](\\d+))?)? ?(?:${MERIDIAN}|${OFFSET})?`,
    (groups, items) => setTime(items, [...groups]) && (!groups[5] || setOnce(items, "offset", offsetOf(groups[5]))),
  ],
  [`(\\d\\d?) ?${MERIDIAN}`, ([hour, half], items) => setTime(items, [hour, "", "", "", half])],
  [`(\\d\\d?)[ -]?${MONTH}(?:[ -]?${YEAR})?`, ([day, month, year], items) => setDate(items, year, month, day)],
  [
    `${MONTH}[ -]?(\\d\\d?)(?!\\d)(?:(?:-|, ?)${YEAR})?`,
    ([month, day, year], items) => setDate(items, year, month, day),
  ],
  [
    `(?:${COUNT} ?)?${UNIT}( ago| hence)?`,
    ([count, unit, direction], items) => {
      const [field, size] = UNITS[unit] as (typeof UNITS)[string];
      return addShift(items, field, countOf(count, 1) * size * (direction === " ago" ? -1 : 1));
    },
  ],
  [`${anyOf(Object.keys(NAMED_DAYS))}\\b`, ([name], items) => addShift(items, "day", NAMED_DAYS[name] as number)],
  [
    `(?:${COUNT} ?)?${WEEKDAY}`,
    ([count, name], items) => setOnce(items, "weekday", { day: indexIn(DAY_NAMES, name), count: countOf(count, 0) }),
  ],
  [
    `${anyOf(Object.keys(ZONE_HOURS))}\\b(?: ?${OFFSET}(?! ?${UNIT}))?`,
    ([name, more], items) => setOnce(items, "offset", (ZONE_HOURS[name] as number) * 3600 + offsetOf(more)),
  ],
  ["(\\d{8})t(?=\\d)", readNumber],
  ["(\\d+)(?![\\d.])", readNumber],
];

const PATTERNS = READERS.map(([source, read]) => [new RegExp(`${source}[ ,]*`, "y"), read] as const);

/** Undefined if some of the text is not understood, or an item comes twice. */
export function readDateItems(written: string): DateItems | undefined {
  const text = written
    .toLowerCase()
    .replace(/(?:\([^()]*\)|\s)+/g, " ")
    .trim();
  const items: DateItems = {};
  for (let at = 0; at < text.length; ) {
    const start = at;
    for (const [pattern, read] of PATTERNS) {
      pattern.lastIndex = at;
      const match = pattern.exec(text);
      if (!match) continue;
      if (!read(match.slice(1).map((group) => group ?? "") as unknown as Groups, items)) return undefined;
      at += match[0].length;
      break;
    }
    if (at === start) return undefined;
  }
  return items;
}
