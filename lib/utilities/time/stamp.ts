/** The all-digit times of `touch -t` and `date`. */
import { fullYear, type Instant } from "./calendar.ts";
import { fromExactLocalTime, localTime, type TimeZone } from "./zone.ts";

/** The time for `[[CC]YY]MMDDhhmm[.ss]`, or undefined. `now` gives the year if there is none. */
export function parseStamp(text: string, zone: TimeZone, now: Instant): Instant | undefined {
  const match = /^(\d\d|\d{4})?(\d\d)(\d\d)(\d\d)(\d\d)(?:\.(\d\d))?$/.exec(text);
  if (!match) return undefined;
  const [given, month = 0, day = 0, hour = 0, minute = 0, second] = match.slice(1).map(Number);
  const year = match[1]
    ? match[1].length === 2
      ? fullYear(given as number)
      : given
    : localTime(now.seconds, zone).year;
  const seconds = fromExactLocalTime({ year: year as number, month, day, hour, minute, second: second || 0 }, zone);
  return seconds === undefined ? undefined : { seconds, nanoseconds: 0 };
}
