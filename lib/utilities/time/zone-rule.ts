/** POSIX TZ strings, such as `CET-1CEST,M3.5.0,M10.5.0/3`, with the wider times of RFC 8536. */
import { DAY, dayNumber, daysInMonth, modulo, toCivil, weekdayOf } from "./calendar.ts";

export interface LocalType {
  /** Seconds east of UTC. */
  readonly offset: number;
  readonly name: string;
}

/** What the clocks show at a time in seconds since 1970. */
export type TimeZone = (seconds: number) => LocalType;

const NAME = "([A-Za-z]{3,}|<[A-Za-z0-9+-]{3,}>)";
const TIME = "([+-]?\\d{1,3}(?::\\d\\d?){0,2})";
const CHANGE = `,(J?\\d{1,3}|M\\d\\d?\\.[1-5]\\.[0-6])(?:/${TIME})?`;
const RULE = new RegExp(`^${NAME}${TIME}(?:${NAME}${TIME}?(?:${CHANGE}${CHANGE})?)?`);

/** Seconds for `[+-]hh[:mm[:ss]]`. */
function secondsOf(text: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = text.split(":").map((part) => Math.abs(Number(part)));
  return (text.startsWith("-") ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

function dayOfChange(date: string, year: number): number {
  if (date.startsWith("M")) {
    const [month = 1, week = 1, weekday = 0] = date.slice(1).split(".").map(Number);
    const first = dayNumber(year, month, 1);
    const day = modulo(weekday - weekdayOf(first), 7) + (week - 1) * 7;
    return first + (day < daysInMonth(year, month) ? day : day - 7);
  }
  if (!date.startsWith("J")) return dayNumber(year, 1, Number(date) + 1);
  // This form never counts 29 February.
  const day = Number(date.slice(1));
  return day < 60 ? dayNumber(year, 1, day) : dayNumber(year, 3, day - 59);
}

/** Undefined if the text is not such a string. Summer time without dates follows the rules of the United States. */
export function parseZoneRule(text: string): TimeZone | undefined {
  const [, name, west = "", dstName, dstWest, from = "M3.2.0", fromTime = "2", to = "M11.1.0", toTime = "2"] =
    RULE.exec(text) ?? [];
  if (name === undefined) return undefined;
  const bare = (quoted: string): string => quoted.replace(/[<>]/g, "");
  const standard = { offset: 0 - secondsOf(west), name: bare(name) };
  if (dstName === undefined) return () => standard;
  const offset = dstWest === undefined ? standard.offset + 3600 : 0 - secondsOf(dstWest);
  const summer = { offset, name: bare(dstName) };
  return (seconds) => {
    const { year } = toCivil(seconds + standard.offset);
    const start = dayOfChange(from, year) * DAY + secondsOf(fromTime) - standard.offset;
    const end = dayOfChange(to, year) * DAY + secondsOf(toTime) - summer.offset;
    return (start < end ? seconds >= start && seconds < end : seconds >= start || seconds < end) ? summer : standard;
  };
}
