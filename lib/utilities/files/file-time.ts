import { SECOND } from "../../files/status.ts";
import { fromNanoseconds } from "../time/calendar.ts";
import { strftime } from "../time/strftime.ts";
import type { TimeZone } from "../time/zone.ts";

/** One format for old times and one for recent ones, or one for both. */
export type TimeStyle = readonly [old: string, recent?: string];

export const SHORT_TIME: TimeStyle = ["%b %e  %Y", "%b %e %H:%M"];
export const FULL_TIME: TimeStyle = ["%Y-%m-%d %H:%M:%S.%N %z"];
const HALF_A_YEAR = 15_778_476n * SECOND;

/** In nanoseconds, rounded up, so that a file that was just written is not from the future. */
export function presentTime(): bigint {
  return BigInt(Date.now() + 1) * 1_000_000n;
}

/** A time is recent if it lies in the last six months. */
export function formatFileTime(time: bigint, [old, recent = old]: TimeStyle, zone: TimeZone): string {
  const age = presentTime() - time;
  return strftime(age >= 0n && age < HALF_A_YEAR ? recent : old, fromNanoseconds(time), zone);
}
