/** The proleptic Gregorian calendar, with no zones. Times are seconds since 1970. */

export interface CivilTime {
  year: number;
  /** From 1. */
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
}

/** A point in time, exact to the nanosecond. `nanoseconds` is never negative. */
export interface Instant {
  readonly seconds: number;
  readonly nanoseconds: number;
}

export const DAY = 86_400;
export const MONTH_NAMES: readonly string[] =
  "January February March April May June July August September October November December".split(" ");
export const DAY_NAMES: readonly string[] = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** The calendar repeats every 400 years, which takes `Date` beyond its range and past its rule for two-digit years. */
const CYCLE_YEARS = 400;
const CYCLE_SECONDS = 146_097 * DAY;

export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

/** Fields out of range carry over: month 13 is next January. */
export function toSeconds({ year, month, day, hour, minute, second }: CivilTime): number {
  const cycles = Math.floor((year + (month - 1) / 12 - 2000) / CYCLE_YEARS);
  const monthStart = Date.UTC(2000, (year - 2000 - cycles * CYCLE_YEARS) * 12 + month - 1) / 1000;
  return cycles * CYCLE_SECONDS + monthStart + (day - 1) * DAY + hour * 3600 + minute * 60 + second;
}

export function toCivil(seconds: number): CivilTime {
  const date = new Date(modulo(seconds, CYCLE_SECONDS) * 1000);
  return {
    year: date.getUTCFullYear() + Math.floor(seconds / CYCLE_SECONDS) * CYCLE_YEARS,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
  };
}

/** Days since 1970. */
export function dayNumber(year: number, month: number, day: number): number {
  return toSeconds({ year, month, day, hour: 0, minute: 0, second: 0 }) / DAY;
}

/** 0 for Sunday. */
export function weekdayOf(days: number): number {
  return modulo(days + 4, 7);
}

export function daysInMonth(year: number, month: number): number {
  return dayNumber(year, month + 1, 1) - dayNumber(year, month, 1);
}

/** POSIX's reading of a year in two digits. */
export function fullYear(year: number): number {
  return year + (year < 69 ? 2000 : 1900);
}

export function fromNanoseconds(total: bigint): Instant {
  const nanoseconds = ((total % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  return { seconds: Number((total - nanoseconds) / 1_000_000_000n), nanoseconds: Number(nanoseconds) };
}

export function toNanoseconds({ seconds, nanoseconds }: Instant): bigint {
  return BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds);
}
