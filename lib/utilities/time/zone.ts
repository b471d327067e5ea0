/** Time zones from a command's own environment: libc and `Date` only know the process's. */
import { readFileSync, statSync } from "node:fs";
import { toPath } from "../../../base/bytes.ts";
import { errorCode } from "../../../base/failure.ts";
import { type CivilTime, DAY, toCivil, toSeconds } from "./calendar.ts";
import { parseZoneFile } from "./zone-file.ts";
import { type LocalType, parseZoneRule, type TimeZone } from "./zone-rule.ts";

export type { TimeZone };
export type LocalTime = CivilTime & LocalType;

const MAX_FILE_SIZE = 1 << 20;

export function fixedZone(offset: number, name: string): TimeZone {
  return () => ({ offset, name });
}

export const UTC: TimeZone = fixedZone(0, "UTC");

function readZoneFile(path: string): TimeZone | undefined {
  try {
    const stats = statSync(toPath(path), { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= MAX_FILE_SIZE ? parseZoneFile(readFileSync(toPath(path))) : undefined;
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

/** The zone that `TZ` names (a zoneinfo file or a POSIX rule), or `/etc/localtime`. As in libc, the fallback is UTC. */
export function timeZoneOf(env: Readonly<Record<string, string | undefined>>): TimeZone {
  const name = (env.TZ ?? "/etc/localtime").replace(/^:/, "");
  if (name === "" || name === "UTC") return UTC;
  const path = name.startsWith("/") ? name : `${env.TZDIR || "/usr/share/zoneinfo"}/${name}`;
  return readZoneFile(path) ?? parseZoneRule(name) ?? fixedZone(0, /^[A-Za-z]{3,}/.exec(name)?.[0] ?? "UTC");
}

export function localTime(seconds: number, zone: TimeZone): LocalTime {
  const type = zone(seconds);
  return { ...toCivil(seconds + type.offset), ...type };
}

/**
 * As mktime(3): fields out of range carry over. Of a time that occurs twice it gives the first, and one that the clocks
 * skip is read with the offset from before.
 */
export function fromLocalTime(time: CivilTime, zone: TimeZone): number {
  const wall = toSeconds(time);
  const before = zone(wall - DAY).offset;
  const fitting = [before, zone(wall + DAY).offset].find((offset) => zone(wall - offset).offset === offset);
  return wall - (fitting ?? before);
}

/** As `fromLocalTime`, but undefined if the zone's clocks never show this time. A 60th second is the next minute. */
export function fromExactLocalTime(time: CivilTime, zone: TimeZone): number | undefined {
  const leap = time.second === 60 ? 1 : 0;
  const wanted = { ...time, second: time.second - leap };
  const seconds = fromLocalTime(wanted, zone);
  const shown = localTime(seconds, zone);
  const fields = ["year", "month", "day", "hour", "minute", "second"] as const;
  return fields.every((field) => shown[field] === wanted[field]) ? seconds + leap : undefined;
}
