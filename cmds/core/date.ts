import { statSync } from "node:fs";
import { type Context, defineCommand } from "mkinitramfs/command";
import { describeError, Failure, failingAs } from "../../base/failure.ts";
import { usageError } from "../../lib/command/options.ts";
import { readClock, setClock } from "../../lib/linux/clock.ts";
import { chooseWord } from "../../lib/utilities/files/usage.ts";
import { fromNanoseconds, type Instant } from "../../lib/utilities/time/calendar.ts";
import { parseDate } from "../../lib/utilities/time/parse-date.ts";
import { parseStamp } from "../../lib/utilities/time/stamp.ts";
import { strftime } from "../../lib/utilities/time/strftime.ts";
import { strptime } from "../../lib/utilities/time/strptime.ts";
import { type TimeZone, timeZoneOf, UTC } from "../../lib/utilities/time/zone.ts";

const OPTIONS = {
  date: { short: "d", value: "TIME", help: "show TIME instead of now" },
  reference: { short: "r", value: "FILE", help: "show when FILE was last modified" },
  set: { short: "s", value: "TIME", help: "set the clock" },
  D: { value: "FORMAT", help: "read TIME in this format, as strptime does" },
  utc: { short: "u", long: ["utc", "universal"], help: "use UTC instead of the zone that TZ names" },
  rfcEmail: { short: "R", long: ["rfc-email", "rfc-2822"], help: "show it as mail headers do" },
  "iso-8601": {
    short: "I",
    value: "UNIT",
    implied: "date",
    help: "show it in ISO 8601, to the date, hours, minutes, seconds or ns",
  },
  "rfc-3339": { value: "UNIT", help: "show it in RFC 3339, to the date, seconds or ns" },
} as const;
type DateContext = Context<typeof OPTIONS>;

const ISO_8601 = { date: "%F", hours: "%FT%H%:z", minutes: "%FT%R%:z", seconds: "%FT%T%:z", ns: "%FT%T,%N%:z" };
const RFC_3339 = { date: "%F", seconds: "%F %T%:z", ns: "%F %T.%N%:z" };

function formatOf({ options, operands }: DateContext): string {
  const { "iso-8601": iso, "rfc-3339": rfc } = options;
  const formats = [
    ...operands.filter((operand) => operand.startsWith("+")).map((operand) => operand.slice(1)),
    options.rfcEmail ? "%a, %d %b %Y %T %z" : undefined,
    iso === undefined ? undefined : chooseWord("--iso-8601", iso, ISO_8601),
    rfc === undefined ? undefined : chooseWord("--rfc-3339", rfc, RFC_3339),
  ].filter((format) => format !== undefined);
  if (formats.length > 1) throw usageError("only one output format can be given");
  return formats[0] ?? "%a %b %e %T %Z %Y";
}

function timeOf({ options, path }: DateContext, operand: string | undefined, zone: TimeZone): Instant {
  const { reference } = options;
  if (reference !== undefined)
    return fromNanoseconds(failingAs(reference, () => statSync(path(reference), { bigint: true })).mtimeNs);
  const now = readClock();
  const text = options.date ?? options.set ?? operand;
  if (text === undefined) return now;
  let time: Instant | undefined;
  if (options.D !== undefined) time = strptime(text, options.D, zone, now);
  else if (operand !== undefined && /^[\d.]*$/.test(operand)) {
    // Here the year comes after the minutes.
    time = parseStamp(operand.replace(/^(\d{8})(\d+)/, "$2$1"), zone, now);
  } else time = parseDate(text, zone, now);
  if (!time) throw new Failure("BAD_INPUT", `invalid date '${text}'`);
  return time;
}

export default defineCommand({
  summary: "show or set the date and time",
  operands: "[+FORMAT] [MMDDhhmm[[CC]YY][.ss]]",
  options: OPTIONS,
  details: `FORMAT is strftime's, with GNU's flags (- _ 0 ^ #), widths, %N, %q, %s and %:z. Names are always English.
TIME is @SECONDS, [[CC]YY]MMDDhhmm[.ss], [YYYY.]MM.DD-hh:mm[:ss], or up to 1000 characters of dates (2031-05-04,
4 May 2031, 5/4/31), times (13:05:09, 1pm), zones (UTC, +02:00), weekdays and shifts (2 days ago, next month).
TZ is a POSIX rule such as CET-1CEST,M3.5.0,M10.5.0/3, or a file in /usr/share/zoneinfo if the image has those.`,
  async run(context) {
    const { options, operands, stdout, env, warn } = context;
    const format = formatOf(context);
    const times = operands.filter((operand) => !operand.startsWith("+"));
    const sources = [options.date, options.reference, options.set, ...times].filter((source) => source !== undefined);
    if (sources.length > 1) throw usageError("only one time can be given, and a format starts with +");
    const zone = options.utc ? UTC : timeZoneOf(env);
    const time = timeOf(context, times[0], zone);
    let status = 0;
    try {
      if (options.set !== undefined || times.length > 0) setClock(time);
    } catch (error) {
      await warn(`cannot set the clock: ${describeError(error)}`);
      status = 1;
    }
    await stdout.write(`${strftime(format, time, zone)}\n`);
    return status;
  },
});
