/** Brings a GRUB menu into kexec-loader's, with the user's word on which device each of GRUB's names means. */
import { resolve } from "node:path/posix";
import { type BootMenu, everyVolume, type Scan } from "../entry.ts";
import { type BootFile, describeFile, disksUnder, firstExisting, readConfig } from "../file-source.ts";
import { type DeviceMap, splitDevice } from "../grub/devices.ts";
import { readGrub } from "../grub/loader.ts";
import { readGrubLegacy } from "../grub-legacy/loader.ts";
import { kernelsOnly } from "../menus.ts";
import { directives } from "../words.ts";
import { device, presentDevice } from "./devices.ts";

export interface ImportRequest {
  /** `(DEVICE)/DIRECTORY`, or `(DEVICE)` for the usual directories. Undefined looks on every volume. */
  readonly place: string | undefined;
  /** From `grub-map`. */
  readonly map: ReadonlyMap<string, string>;
  /** From `grub_first`: the kind of disk that is numbered first. */
  readonly first: string | undefined;
}

const DIRECTORIES = ["/boot/grub", "/grub"];
const NAMES = ["grub.cfg", "menu.lst"];

async function findConfig(place: string | undefined, scan: Scan): Promise<BootFile | undefined> {
  const { device: spec, path } = splitDevice(place ?? "");
  const sources = spec ? [await presentDevice(spec, scan)] : await everyVolume(scan.volumes);
  const paths = (path ? [path] : DIRECTORIES).flatMap((directory) =>
    NAMES.map((name) => resolve("/", directory, name)),
  );
  return firstExisting(sources.flatMap((source) => (source ? paths.map((each) => ({ source, path: each })) : [])));
}

async function guessDisk(name: string, first: string, scan: Scan): Promise<string | undefined> {
  const volumes = await everyVolume(scan.volumes);
  const disks = new Set(volumes.flatMap(({ volume }) => disksUnder(volume)).filter((disk) => /^[hs]d/.test(disk)));
  const isFirst = (disk: string): number => Number(disk.startsWith(first.slice(0, 2)));
  return [...disks].sort((a, b) => isFirst(b) - isFirst(a))[Number(/^hd(\d+)$/.exec(name)?.[1])];
}

async function deviceMapFor(config: BootFile, { map, first }: ImportRequest, scan: Scan): Promise<DeviceMap> {
  const file = { ...config, path: resolve(config.path, "../device.map") };
  const text = await readConfig(file, scan);
  const listed = new Map(
    [...directives(text ?? "", describeFile(file))].map(([name, value]) => [splitDevice(name).device, value]),
  );
  return async (name, partition) => {
    const [disk = ""] = name.split(",");
    const exact = map.get(name) ?? (/^fd\d$/.test(name) ? name : undefined);
    if (exact) return device(exact, scan);
    const whole = map.get(disk) ?? listed.get(disk) ?? (first && (await guessDisk(disk, first, scan)));
    if (!whole) return undefined;
    const spec = partition === undefined ? whole : `${whole}${/\d$/.test(whole) ? "p" : ""}${partition}`;
    // A device.map is often stale, so it counts only where it names a device that is there.
    return map.has(disk) ? device(spec, scan) : presentDevice(spec, scan);
  };
}

/** Undefined if no GRUB config is to be found. */
export async function importGrub(request: ImportRequest, scan: Scan): Promise<BootMenu | undefined> {
  const config = await findConfig(request.place, scan);
  if (!config) {
    scan.volumes.missed?.();
    return undefined;
  }
  const deviceMap = await deviceMapFor(config, request, scan);
  const isLegacy = config.path.endsWith(".lst");
  const menu = await (isLegacy ? readGrubLegacy(config, scan, deviceMap) : readGrub(config, scan, { deviceMap }));
  return menu && kernelsOnly(menu, scan);
}
