/** strftime(3) in the C locale, with the flags, widths and conversions that GNU date adds. */
import { DAY, DAY_NAMES, dayNumber, type Instant, MONTH_NAMES, modulo, toCivil, weekdayOf } from "./calendar.ts";
import { type LocalTime, localTime, type TimeZone } from "./zone.ts";

/** The conversions that stand for several others. */
export const COMPOSITES: Readonly<Record<string, string>> = {
  c: "%a %b %e %H:%M:%S %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  T: "%H:%M:%S",
  x: "%m/%d/%y",
  X: "%H:%M:%S",
};

const CONVERSION = /%([-_0^#+]*)(\d{0,4})[EO]?(:{1,3}z|[^:])/gs;

type Moment = LocalTime & Instant;
type Numeric = readonly [value: number, width: number, padding?: "_"];

/** An ISO week belongs to the year of its Thursday. */
function isoWeek(days: number): { year: number; week: number } {
  const thursday = days - modulo(weekdayOf(days) - 1, 7) + 3;
  const { year } = toCivil(thursday * DAY);
  return { year, week: Math.floor((thursday - dayNumber(year, 1, 1)) / 7) + 1 };
}

function clockField(letter: string, { year, month, day, hour, minute, second, seconds }: Moment): Numeric | undefined {
  const fields: Record<string, Numeric> = {
    C: [Math.trunc(year / 100), 2],
    d: [day, 2],
    e: [day, 2, "_"],
    H: [hour, 2],
    I: [hour % 12 || 12, 2],
    k: [hour, 2, "_"],
    l: [hour % 12 || 12, 2, "_"],
    m: [month, 2],
    M: [minute, 2],
    q: [Math.ceil(month / 3), 1],
    s: [seconds, 1],
    S: [second, 2],
    y: [modulo(year, 100), 2],
    Y: [year, 4],
  };
  return fields[letter];
}

function weekField(letter: string, { year, month, day }: Moment): Numeric | undefined {
  if (!"gGjuUVwW".includes(letter)) return undefined;
  const days = dayNumber(year, month, day);
  const weekday = weekdayOf(days);
  const yearDay = days - dayNumber(year, 1, 1);
  const iso = isoWeek(days);
  const fields: Record<string, Numeric> = {
    g: [modulo(iso.year, 100), 2],
    G: [iso.year, 4],
    j: [yearDay + 1, 3],
    u: [weekday || 7, 1],
    U: [Math.floor((yearDay + 7 - weekday) / 7), 2],
    V: [iso.week, 2],
    w: [weekday, 1],
    W: [Math.floor((yearDay + 7 - modulo(weekday - 1, 7)) / 7), 2],
  };
  return fields[letter];
}

function textField(letter: string, time: Moment): string | undefined {
  if (letter === "a" || letter === "A") {
    return DAY_NAMES[weekdayOf(dayNumber(time.year, time.month, time.day))]?.slice(0, letter === "a" ? 3 : undefined);
  }
  const month = MONTH_NAMES[time.month - 1] ?? "";
  const half = time.hour < 12 ? "AM" : "PM";
  const short = month.slice(0, 3);
  const fields: Record<string, string> = { b: short, h: short, B: month, p: half, P: half.toLowerCase(), Z: time.name };
  return fields[letter] ?? { n: "\n", t: "\t", "%": "%" }[letter];
}

function padNumber(sign: string, digits: string, width: number, padding: string): string {
  if (padding === "-") return sign + digits;
  return padding === "_" ? (sign + digits).padStart(width) : sign + digits.padStart(width - sign.length, "0");
}

/** `colons` is 0 for +hhmm, 1 for +hh:mm, 2 for +hh:mm:ss, and 3 for as much as is needed. */
function formatOffset(offset: number, colons: number, width: number, padding: string): string {
  const size = Math.abs(offset);
  const [hours, minutes, seconds] = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  const sign = offset < 0 ? "-" : "+";
  if (colons === 0) return padNumber(sign, String(hours * 100 + minutes), width || 5, padding);
  const parts = [minutes, seconds].slice(0, colons < 3 ? colons : seconds ? 2 : minutes ? 1 : 0);
  const rest = parts.map((part) => `:${String(part).padStart(2, "0")}`).join("");
  return padNumber(sign, hours + rest, width || 3 + rest.length, padding);
}

function convert(letter: string, flags: string, width: number, time: Moment): string | undefined {
  const padding = flags.replace(/[#^]/g, "").slice(-1);
  if (letter.endsWith("z")) return formatOffset(time.offset, letter.length - 1, width, padding);
  if (letter === "N")
    return `${time.nanoseconds}`
      .padStart(9, "0")
      .padEnd(width, "0")
      .slice(0, width || 9);
  const numeric = clockField(letter, time) ?? weekField(letter, time);
  if (numeric) {
    const [value, usual, usualPadding = "0"] = numeric;
    const plus = padding === "+" && "CGY".includes(letter) && (width > usual || value >= 10 ** usual);
    return padNumber(value < 0 ? "-" : plus ? "+" : "", `${Math.abs(value)}`, width || usual, padding || usualPadding);
  }
  // The flags and the width of %F go to its year.
  if (letter === "F") return expand(`%${padding || (width ? "0" : "+")}${Math.max(width - 6, 4)}Y-%m-%d`, time);
  const composite = COMPOSITES[letter];
  let text = composite ? expand(composite, time) : textField(letter, time);
  if (text === undefined) return undefined;
  if (flags.includes("#") && "pZ".includes(letter)) text = text.toLowerCase();
  else if (letter !== "P" && (flags.includes("^") || (flags.includes("#") && !composite))) text = text.toUpperCase();
  return padding === "-" ? text : text.padStart(width, padding === "0" || padding === "+" ? "0" : " ");
}

function expand(format: string, time: Moment): string {
  return format.replace(
    CONVERSION,
    (whole, flags: string, width: string, letter: string) => convert(letter, flags, Number(width), time) ?? whole,
  );
}

/** `time` may be plain seconds since 1970. An unknown conversion stays as it is. */
export function strftime(format: string, time: Instant | number, zone: TimeZone): string {
  const instant = typeof time === "number" ? { seconds: Math.floor(time), nanoseconds: 0 } : time;
  return expand(format, { ...localTime(instant.seconds, zone), ...instant });
}
