import { closeSync, constants, openSync } from "node:fs";
import { type Context, defineCommand } from "mkinitramfs/command";
import { errorCode } from "../../base/failure.ts";
import { forEachOperand } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import { type Path, statusOf } from "../../lib/files/status.ts";
import { readClock } from "../../lib/linux/clock.ts";
import { type NewTime, setTimes } from "../../lib/linux/file-calls.ts";
import { descriptorBehind } from "../../lib/utilities/files/open-files.ts";
import { chooseWord, expectOperands } from "../../lib/utilities/files/usage.ts";
import { fromNanoseconds, type Instant, toNanoseconds } from "../../lib/utilities/time/calendar.ts";
import { parseDate } from "../../lib/utilities/time/parse-date.ts";
import { parseStamp } from "../../lib/utilities/time/stamp.ts";
import { timeZoneOf } from "../../lib/utilities/time/zone.ts";

const OPTIONS = {
  a: { help: "change only the time of access" },
  m: { help: "change only the time of modification" },
  time: { value: "WHICH", help: "atime for -a, or mtime for -m" },
  noCreate: { short: "c", help: "do not make files that are missing" },
  noDereference: { short: "h", help: "change symbolic links themselves, and make no files" },
  date: { short: "d", value: "DATE", help: "use DATE, as date -d reads it" },
  t: { value: "STAMP", help: "use [[CC]YY]MMDDhhmm[.ss]" },
  reference: { short: "r", value: "FILE", help: "use the times of FILE; a relative DATE counts from them" },
  f: { help: "do nothing; old scripts pass it" },
} as const;

function newTimes({ options, env, path }: Context<typeof OPTIONS>): [atime: NewTime, mtime: NewTime] {
  const { date, t: stamp, reference } = options;
  if (stamp !== undefined) {
    if (date !== undefined || reference !== undefined) throw usageError("-t cannot be combined with -d or -r");
    const time = parseStamp(stamp, timeZoneOf(env), readClock());
    if (!time) throw usageError(`invalid date '${stamp}'`);
    return [toNanoseconds(time), toNanoseconds(time)];
  }
  const dateFrom = (now: Instant): bigint => {
    const time = parseDate(date ?? "", timeZoneOf(env), now);
    if (!time) throw usageError(`invalid date '${date}'`);
    return toNanoseconds(time);
  };
  if (reference !== undefined) {
    const { atime, mtime } = statusOf(path(reference), !options.noDereference);
    return date === undefined ? [atime, mtime] : [dateFrom(fromNanoseconds(atime)), dateFrom(fromNanoseconds(mtime))];
  }
  // The present needs only the right to write, where any other time needs ownership.
  const time = date === undefined || date === "now" ? "now" : dateFrom(readClock());
  return [time, time];
}

function create(path: Path): void {
  closeSync(openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_NONBLOCK | constants.O_NOCTTY));
}

export default defineCommand({
  summary: "set the times of files, and make those that are missing",
  operands: "FILE...",
  options: OPTIONS,
  run(context) {
    const { options, operands } = context;
    const words = { atime: "a", access: "a", use: "a", mtime: "m", modify: "m" };
    const which = options.time === undefined ? undefined : chooseWord("--time", options.time, words);
    const [access, modify] = [options.a || which === "a", options.m || which === "m"];
    const [atime, mtime] = newTimes(context);
    expectOperands(operands, 1);
    const set = (file: Path | number): void =>
      setTimes(
        file,
        access || !modify ? atime : undefined,
        modify || !access ? mtime : undefined,
        !options.noDereference,
      );
    return forEachOperand(context, operands, (name) => {
      if (name === "-") {
        const fd = descriptorBehind(context.stdout);
        if (fd !== undefined) set(fd);
        return;
      }
      const path = context.path(name);
      try {
        set(path);
      } catch (error) {
        if (errorCode(error) !== "ENOENT" || (options.noDereference && !options.noCreate)) throw error;
        if (options.noCreate) return;
        create(path);
        if (atime !== "now") set(path);
      }
    });
  },
});
