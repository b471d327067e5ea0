/** What a medium would take from chance or from the clock comes from its content, so that a build is reproducible. */
import { formatUuid } from "../../lib/storage/formats/identifiers.ts";
import type { BuildOptions } from "../options/resolve.ts";

/** FAT has no earlier date than 1980. */
const EARLIEST_TIME = 315_532_800;

/** A GUID of version 4, from the first 16 of these bytes. */
export function guidFrom(digest: Buffer): string {
  return (formatUuid(digest) as string).replace(/^(.{14}).(.{4})./, (_, first, second) => `${first}4${second}8`);
}

/** An environment in which neither the clock nor the user's settings change what a tool writes. */
export function fixedEnvironment({ mtime }: BuildOptions, home: string): NodeJS.ProcessEnv {
  const { PATH, LD_LIBRARY_PATH } = process.env;
  const time = `${Math.max(mtime, EARLIEST_TIME)}`;
  return { PATH, LD_LIBRARY_PATH, HOME: home, TZ: "UTC", LC_ALL: "C", SOURCE_DATE_EPOCH: time };
}
