/** Dates as `date -d` and `touch -d` take them: GNU's free form, and BusyBox's fixed ones. */
import { DAY, dayNumber, fromNanoseconds, type Instant, modulo, weekdayOf } from "./calendar.ts";
import { type DateItems, nanosecondsOf, readDateItems } from "./date-items.ts";
import { parseStamp } from "./stamp.ts";
import { strftime } from "./strftime.ts";
import { fixedZone, fromExactLocalTime, fromLocalTime, localTime, type TimeZone, timeZoneOf } from "./zone.ts";

const MAX_LENGTH = 1000;
const MIDNIGHT = { hour: 0, minute: 0, second: 0, nanoseconds: 0 } as const;

function daysToWeekday(today: number, { day, count }: NonNullable<DateItems["weekday"]>): number {
  return modulo(day - today, 7) + 7 * (count > 0 && day !== today ? count - 1 : count);
}

function resolve(
  { date, time, offset, weekday, shift }: DateItems,
  local: TimeZone,
  now: Instant,
): Instant | undefined {
  const zone = offset === undefined ? local : fixedZone(offset, "");
  const keepsClock = shift && !date && !weekday && !time;
  const start = { ...localTime(now.seconds, local), ...date, ...(keepsClock ? undefined : (time ?? MIDNIGHT)) };
  let seconds = keepsClock && offset === undefined ? now.seconds : fromExactLocalTime(start, zone);
  if (seconds === undefined || Math.abs(offset ?? 0) > 24 * 3600) return undefined;
  const today = weekdayOf(dayNumber(start.year, start.month, start.day));
  const days = (shift?.day ?? 0) + (weekday && !date ? daysToWeekday(today, weekday) : 0);
  if (days || shift?.month || shift?.year) {
    const [year, month] = [start.year + (shift?.year ?? 0), start.month + (shift?.month ?? 0)];
    seconds = fromLocalTime({ ...start, year, month, day: start.day + days }, zone);
  }
  if (shift) seconds += shift.hour * 3600 + shift.minute * 60 + shift.second;
  return { seconds, nanoseconds: keepsClock ? now.nanoseconds : (time?.nanoseconds ?? 0) };
}

/** Spells out the zone's own abbreviations, such as AEST, so that what `date` prints can be read back. */
function withoutLocalNames(text: string, zone: TimeZone, now: Instant): string {
  const types = [zone(now.seconds), zone(now.seconds + 182 * DAY)];
  return text.replace(/\b[A-Za-z]{3,}\b/g, (word) => {
    const type = types.find(({ name }) => name === word && name !== "UTC" && name !== "GMT");
    return type ? strftime("UTC%z", 0, fixedZone(type.offset, "")) : word;
  });
}

function parse(text: string, zone: TimeZone, now: Instant): Instant | undefined {
  const [, sign, whole, fraction = ""] = /^@\s*([+-]?)(\d+)(?:[.,](\d+))?$/.exec(text) ?? [];
  if (whole) return fromNanoseconds((BigInt(whole) * 10n ** 9n + BigInt(nanosecondsOf(fraction))) * BigInt(`${sign}1`));
  const [, zoneName, rest = ""] = /^TZ="([^"]*)"\s*(.*)$/s.exec(text) ?? [];
  if (zoneName !== undefined) return parse(rest, timeZoneOf({ TZ: zoneName }), now);
  // BusyBox's `[YYYY.]MM.DD-hh:mm[:ss]`.
  const dotted = text.replace(/^(?:(\d{4})\.)?(\d\d?)\.(\d\d?)-(?=\d+:)/, (_, year, month, day) =>
    year ? `${year}-${month}-${day} ` : `${month}/${day} `,
  );
  // Ten digits or more would be a year beyond 99999 to GNU, and are a time stamp to BusyBox.
  const items =
    /^\d{10}/.test(text) && !/[a-z]/i.test(text) ? undefined : readDateItems(withoutLocalNames(dotted, zone, now));
  return (items && resolve(items, zone, now)) ?? parseStamp(text, zone, now);
}

/** Undefined if the text is not a date, or names a time that does not exist. Relative dates count from `now`. */
export function parseDate(text: string, zone: TimeZone, now: Instant): Instant | undefined {
  const instant = text.length > MAX_LENGTH ? undefined : parse(text.trim(), zone, now);
  return Number.isSafeInteger(instant?.seconds) ? instant : undefined;
}
