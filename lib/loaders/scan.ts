/** Runs the loaders on one volume, in their fixed order. */
import { describeError } from "../../base/failure.ts";
import type { BootEntry, BootMenu, Loader, Scan } from "./entry.ts";
import { describeFile, type FileSource, firstExisting, statusOf } from "./file-source.ts";
import * as at from "./locations.ts";
import { subvolumeSource } from "./views.ts";

/** A config's menu, and the loader that read it. */
export interface FoundMenu {
  readonly loader: string;
  /** The name of the volume that holds the config. */
  readonly volume: string;
  readonly menu: BootMenu;
}

export function hasEntries(found: readonly FoundMenu[]): boolean {
  return found.some(({ menu }) => menu.entries.length > 0);
}

/** A loader's code is evaluated only if one of its files exists. */
type Listed = readonly [name: string, locations: at.Locations, load: () => Promise<Loader>];

const MAX_SUBVOLUMES = 256;
/** One of these is in any subvolume that boots. */
const SIGNS = ["boot", "grub", "grub2", "loader", "extlinux", "syslinux", "extlinux.conf"];

const LOADERS: readonly Listed[] = [
  ["kexec-loader", at.kexecLoaderConfigs, async () => (await import("./kexec-loader/loader.ts")).loadKexecLoader],
  ["ESXi", at.esxiConfigs, async () => (await import("./esxi/loader.ts")).loadEsxi],
  ["GRUB", at.grubConfigs, async () => (await import("./grub/loader.ts")).loadGrub],
  ["GRUB Legacy", at.grubLegacyConfigs, async () => (await import("./grub-legacy/loader.ts")).loadGrubLegacy],
  ["BLS", at.blsDirectories, async () => (await import("./bls/loader.ts")).loadBls],
  ["syslinux", at.syslinuxConfigs, async () => (await import("./syslinux/loader.ts")).loadSyslinux],
];

const LAST_RESORTS: readonly Listed[] = [
  ["GRUB", at.grubLoopbackConfigs, async () => (await import("./grub/loader.ts")).loadGrubLoopback],
];

/** Any loader's entry may name a unified kernel image, which brings a command line and add-ons of its own. */
async function withUnifiedImages(menu: BootMenu, source: FileSource, scan: Scan): Promise<BootMenu> {
  // A volume that has not appeared yet is not waited for.
  const mayBeUnified = ({ kernel, unified }: BootEntry): boolean =>
    !unified && /\.efi$/i.test(kernel.path) && (kernel.source === source || kernel.source.volume !== undefined);
  if (!menu.entries.some(mayBeUnified)) return menu;
  const images = new (await import("./bls/unified-images.ts")).UnifiedImages(scan);
  const entries = [];
  for (const entry of menu.entries) entries.push((mayBeUnified(entry) && (await images.complete(entry))) || entry);
  const afterOneShot = entries[menu.entries.indexOf(menu.afterOneShot as BootEntry)] ?? menu.afterOneShot;
  return (await import("./own-images.ts")).withoutOwnImages({ ...menu, entries, afterOneShot }, scan);
}

async function runLoaders(loaders: readonly Listed[], source: FileSource, scan: Scan): Promise<FoundMenu[]> {
  const found = [];
  for (const [loader, locations, load] of loaders) {
    try {
      const file = await firstExisting((await locations(source, scan)).map((path) => ({ source, path })));
      if (!file) continue;
      let hasReported = false;
      const report = (message: string): void => {
        hasReported = true;
        scan.report(message);
      };
      const all = await (await load())(source, { ...scan, report });
      const counts = ({ entries, dropped, needs }: BootMenu): unknown =>
        entries.length > 0 || dropped?.isFault || needs;
      const menus = all.filter(counts);
      const volume = (source.whole ?? source).name;
      for (const each of menus) {
        const menu = await withUnifiedImages(each, source, scan);
        if (counts(menu)) found.push({ loader, volume, menu });
      }
      if (menus.length > 0 || hasReported || (await statusOf(file))?.isDirectory) continue;
      scan.report(`${describeFile(file)}: has no entry that starts a kernel`);
    } catch (error) {
      scan.signal?.throwIfAborted();
      scan.report(`${source.name} ${describeError(error)}`);
    }
  }
  return found;
}

/**
 * The places where a system may have its root, in groups. Only the first group with any entries counts, which keeps
 * snapshots out of the menu. A subvolume is a plain directory once a volume is copied, so those are tried too.
 */
async function* rootGroups(source: FileSource): AsyncGenerator<readonly string[]> {
  const subvolumes = await source.subvolumes?.();
  if (subvolumes && subvolumes.default !== "") yield [subvolumes.default];
  yield [""];
  if (source.volume && source.volume.type !== "btrfs") return;
  yield ((await source.list?.("/")) ?? []).filter((name) => !/^(boot|efi)$/i.test(name)).map((name) => `/${name}`);
  const deeper: string[][] = [];
  for (const path of subvolumes?.paths ?? []) {
    const depth = path.split("/").length - 1;
    deeper[depth] ??= [];
    deeper[depth].push(path);
  }
  yield* deeper.slice(2).filter(Boolean);
}

/**
 * The menus on one source that have any entries. One that has none counts too if its default is broken or is still encrypted, so that no
 * other config boots in its place. Throws if the source cannot be read at all.
 */
export async function scanSource(source: FileSource, scan: Scan): Promise<FoundMenu[]> {
  await source.list?.("/");
  let left = MAX_SUBVOLUMES;
  const found = [];
  for await (const roots of rootGroups(source)) {
    for (const root of roots.slice(0, left)) {
      // A view also shows the top of the file system, whose configs are not to be read again for each directory.
      if (root && !(await firstExisting(SIGNS.map((name) => ({ source, path: `${root}/${name}` }))))) continue;
      found.push(...(await runLoaders(LOADERS, subvolumeSource(source, root), scan)));
    }
    if (hasEntries(found)) return found;
    left -= roots.length;
    if (left >= 0) continue;
    scan.report(`${source.name} only the first ${MAX_SUBVOLUMES} subvolumes and directories were tried`);
    break;
  }
  return [...found, ...(await runLoaders(LAST_RESORTS, source, scan))];
}
