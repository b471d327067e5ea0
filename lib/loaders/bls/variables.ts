/** What systemd-boot takes from the firmware's variables, and what it tells the next system through them. */
import { dirname } from "node:path/posix";
import { EXTENDED_BOOT_PARTITION, SYSTEM_PARTITION } from "../../storage/formats/partition-types.ts";
import type { Scan, SystemdBootEntry } from "../entry.ts";
import { type BootFile, disksUnder, type FileSource } from "../file-source.ts";
import { parseCount } from "../words.ts";
import type { EntryFile } from "./entry-files.ts";
import { systemdId } from "./systemd-entries.ts";

const SAVED = "@saved";
const TIMEOUTS = new Map([
  ["menu-force", Infinity],
  ["menu-hidden", 0],
  ["menu-disabled", 0],
]);

/** What was asked for with `bootctl` and in `loader.conf`. The first three are patterns for ids, in falling rank. */
interface Wishes {
  readonly oneShot: string | undefined;
  readonly byVariable: string | undefined;
  readonly bySettings: string | undefined;
  /** The default is `@saved`, so the entry that boots is to be remembered. */
  readonly savesChoice: boolean;
  readonly timeout: number | undefined;
}

function parseTimeout(text: string | undefined): number | undefined {
  return TIMEOUTS.get(text ?? "") ?? parseCount(text);
}

/** A timeout for one boot is a request to see the menu, so one of zero waits. */
function parseOneShotTimeout(text: string | undefined): number | undefined {
  const seconds = parseTimeout(text);
  return seconds === 0 && text !== "menu-disabled" ? Infinity : seconds;
}

/** `settings` has the values of `loader.conf`. */
export async function wishesOf(
  settings: { readonly default?: string; readonly timeout?: string },
  variable: Scan["loaderVariable"],
): Promise<Wishes> {
  const isSaved = (pattern: string | undefined): boolean => pattern?.toLowerCase() === SAVED;
  const resolved = async (pattern: string | undefined): Promise<string | undefined> =>
    isSaved(pattern) ? variable?.("LoaderEntryLastBooted") : pattern;
  const usual = await variable?.("LoaderEntryDefault");
  return {
    oneShot: await variable?.("LoaderEntryOneShot"),
    byVariable: await resolved(usual),
    bySettings: await resolved(settings.default),
    savesChoice: isSaved(usual ?? settings.default),
    timeout:
      parseOneShotTimeout(await variable?.("LoaderConfigTimeoutOneShot")) ??
      parseTimeout(await variable?.("LoaderConfigTimeout")) ??
      parseTimeout(settings.timeout),
  };
}

/**
 * What `LoaderBootCountPath` calls a file once it has this name. Undefined if `systemd-bless-boot` would not find it
 * there: that looks only at the top of the EFI system partition and of the extended boot partition.
 */
export function countPathOf({ source: { volume, whole }, path }: BootFile, name: string): string | undefined {
  const isBootPartition = volume?.type === "vfat" || volume?.partType === EXTENDED_BOOT_PARTITION;
  const directory = dirname(path);
  if (!isBootPartition || whole || !["/loader/entries", "/EFI/Linux"].includes(directory)) return undefined;
  return `${directory}/${name}`.replaceAll("/", "\\");
}

/** The UUID of the EFI system partition on a volume's disk, or else its own. Undefined if the disk has no GPT. */
async function systemPartitionOf({ volume }: FileSource, { volumes }: Scan): Promise<string | undefined> {
  const own = volume?.table === "gpt" ? volume.partUuid : undefined;
  if (!volume || (own && volume.partType === SYSTEM_PARTITION)) return own;
  const disks = disksUnder(volume);
  const others = (await volumes.all()).flatMap((source) => source.volume ?? []);
  return others.find(({ disk, partType }) => partType === SYSTEM_PARTITION && disks.includes(disk))?.partUuid ?? own;
}

/** `oneShot` is the entry that `LoaderEntryOneShot` has chosen. */
export function systemdBootOf(
  entry: EntryFile,
  oneShot: EntryFile | undefined,
  wishes: Wishes,
  scan: Scan,
): SystemdBootEntry {
  return {
    id: systemdId(entry),
    isOneShot: entry === oneShot,
    missedOneShot: oneShot ? undefined : wishes.oneShot,
    savesChoice: wishes.savesChoice,
    systemPartition: () => systemPartitionOf(entry.file.source, scan),
  };
}
