/** One scan of the disks: it takes their volumes in boot order, and goes no further than it must. */
import { existsSync } from "node:fs";
import { describeError } from "../../../base/failure.ts";
import { kernelArgument } from "../../linux/kernel-arguments.ts";
import type { BootMenu, Report, Scan } from "../../loaders/entry.ts";
import { type FileSource, firstExisting } from "../../loaders/file-source.ts";
import { isDevice } from "../../loaders/kexec-loader/devices.ts";
import { kexecLoaderConfigs } from "../../loaders/locations.ts";
import { compareRanks } from "../../loaders/menus.ts";
import { mergeMenus } from "../../loaders/merge.ts";
import { type FoundMenu, hasEntries, scanSource } from "../../loaders/scan.ts";
import { NoFileSystem } from "../../storage/mount.ts";
import { answersTo } from "../../storage/spec.ts";
import type { DiskStep } from "../plan/order.ts";
import type { Disk, Disks } from "./disks.ts";

const LOOK_MS = 500;
/** kexec-loader's boot disk comes before the order's steps, as if the order had named it. */
const BOOT_DISK: DiskStep = { kind: "device", spec: { tag: "NAME", value: "" } };

export interface Result {
  readonly menus: readonly FoundMenu[];
  /** The volume, or a config on it, could not be used. */
  readonly hasProblem: boolean;
  /** The disks that there were, if a config named a volume that was not among them. */
  readonly lackedAmong?: unknown;
}

/** The volumes of one disk that one step covers. */
interface Place {
  /** Undefined for those that no step covers. */
  readonly step: DiskStep | undefined;
  readonly sources: readonly FileSource[];
}

/** The ranked menus of one disk change places with each other. */
function inRankOrder(menus: readonly FoundMenu[]): FoundMenu[] {
  const ranked = menus.filter(({ menu }) => menu.rank).sort((a, b) => compareRanks(a.menu, b.menu));
  return menus.map((found) => (found.menu.rank && ranked.shift()) || found);
}

/** A step that names a disk covers all its volumes. A disk of the wrong kind is not waited for. */
async function coveredBy(step: DiskStep | undefined, disk: Disk): Promise<readonly FileSource[]> {
  if (step?.kind !== "device") return !step || disk.isRemovable === (step.kind === "removable") ? disk.volumes : [];
  if (await answersTo(step.spec, disk.names)) return disk.volumes;
  const covered = [];
  for (const source of await disk.volumes)
    if (source.volume && (await answersTo(step.spec, source.volume))) covered.push(source);
  return covered;
}

export function fixedFirst(disks: readonly Disk[]): Disk[] {
  return disks.toSorted((a, b) => Number(a.isRemovable) - Number(b.isRemovable));
}

export class Scanner {
  readonly #disks: Disks;
  readonly #steps: readonly DiskStep[];
  readonly #scan: Scan;
  readonly #results = new Map<FileSource, Result>();
  /** The volumes that have been reached, in order. */
  #places: readonly Place[] = [];
  #bootDisk: Promise<FileSource[]> | undefined;
  #menu: { readonly found: readonly FoundMenu[]; readonly merged: BootMenu } = { found: [], merged: mergeMenus([]) };
  #isWarm = false;

  constructor(disks: Disks, steps: readonly DiskStep[], scan: Scan) {
    this.#disks = disks;
    this.#steps = steps;
    this.#scan = scan;
  }

  get menu(): BootMenu {
    return this.#menu.merged;
  }

  /** Says why each entry was kept or dropped. */
  explainMenu(explain: Report): void {
    mergeMenus(this.#menu.found, explain);
  }

  resultOf(source: FileSource): Result | undefined {
    return this.#results.get(source);
  }

  /** The volumes that were scanned, and have no entries. */
  emptyVolumes(): FileSource[] {
    return [...this.#results].flatMap(([source, { menus }]) => (hasEntries(menus) ? [] : source));
  }

  stepOf(volume: string): DiskStep | undefined {
    return this.#places.find(({ sources }) => sources.some(({ name }) => name === volume))?.step;
  }

  hasReached(step: DiskStep): boolean {
    return this.#places.some((place) => place.step === step);
  }

  /** kexec-loader's boot disk: the image itself, or one that a kernel argument names. */
  async #findBootDisk(): Promise<FileSource[]> {
    const { kernelArguments, volumes, report } = this.#scan;
    const { initramfs } = volumes;
    if (!initramfs) return [];
    if (existsSync("/modules")) {
      const { loadOwnModules } = await import("../../loaders/kexec-loader/modules.ts");
      await loadOwnModules({ source: initramfs, path: "/modules" }, new Map(), this.#scan);
    }
    if (existsSync("/noboot")) return [initramfs];
    const named = (name: string): string | undefined => kernelArgument(name, kernelArguments) || undefined;
    const own = named("kexec_root") ?? named("kexec_config");
    const spec = own ?? named("root");
    // An order that names devices leaves no room for another.
    if (!spec || /^\/dev\/(ram\d*|nfs)$/.test(spec) || this.#steps.some(({ kind }) => kind === "device")) return [];
    const source = await volumes.waitFor(({ volume }) => isDevice(spec, volume));
    if (!source) report(`the boot disk ${spec} did not appear`);
    return source && (await this.#mayComeFirst(source, own !== undefined)) ? [source] : [];
  }

  /** A `root=` may be left over, and its name a stick's by now. So it lifts a hold only for kexec-loader's own media. */
  async #mayComeFirst(source: FileSource, isMeant: boolean): Promise<boolean> {
    const disk = this.#disks.list().find(({ names }) => names.device === source.volume?.disk);
    const step = this.#steps.find(({ kind }) => kind === (disk?.isRemovable ? "removable" : "fixed"));
    if (!step?.yields || isMeant) return step !== undefined;
    const configs = await kexecLoaderConfigs(source, this.#scan);
    return (await firstExisting(configs.map((path) => ({ source, path })))) !== undefined;
  }

  async *#walk(disks: readonly Disk[]): AsyncGenerator<Place & { readonly disk?: Disk }> {
    this.#bootDisk ??= this.#findBootDisk();
    const taken = new Set(await this.#bootDisk);
    if (taken.size > 0) yield { step: BOOT_DISK, sources: [...taken] };
    for (const step of [...this.#steps, undefined]) {
      for (const disk of fixedFirst(disks)) {
        const sources = (await coveredBy(step, disk)).filter((source) => !taken.has(source) && taken.add(source));
        if (sources.length > 0) yield { step, sources, disk };
      }
    }
  }

  /** Once one disk is slow, all the others are mounted side by side. If more of them hang, they share one wait. */
  #warmUp(disks: readonly Disk[]): void {
    if (this.#isWarm || !disks.some(({ state }) => state !== "answering")) return;
    this.#isWarm = true;
    const touch = async ({ volumes }: Disk): Promise<void> => {
      for (const source of await volumes) await source.list?.("/boot").catch(() => {});
    };
    for (const disk of disks) void touch(disk);
  }

  async #scanVolume(source: FileSource, disk: Disk | undefined, disks: readonly Disk[]): Promise<Result> {
    const { explain, signal, volumes } = this.#scan;
    const name = source.volume?.device ?? source.name;
    let [hasProblem, hasMissed] = [false, false];
    const report: Report = (message) => {
      hasProblem = true;
      // That the disk was given up on has been said, and is the cause of all that follows.
      if (disk?.state !== "given up" && !signal?.aborted) this.#scan.report(message);
    };
    const missed = (): void => {
      hasMissed = true;
    };
    try {
      const menus = await scanSource(source, {
        ...this.#scan,
        report,
        volumes: { ...volumes, ...(this.#disks.isLive && { missed }) },
      });
      // A config that was read only in part may have the wrong default.
      if (disk?.state === "given up") return { menus: [], hasProblem: true };
      if (!hasEntries(menus)) explain(`${name}: no boot entries`);
      return { menus, hasProblem, lackedAmong: hasMissed ? disks : undefined };
    } catch (error) {
      signal?.throwIfAborted();
      (error instanceof NoFileSystem ? explain : report)(`${name}: ${describeError(error)}`);
      return { menus: [], hasProblem };
    }
  }

  /** Scans those of a place's volumes that are new, until one has entries. Returns whether one had. */
  async #scanPlace(sources: readonly FileSource[], disk: Disk | undefined, disks: readonly Disk[]): Promise<boolean> {
    let [hasNews, isRanked] = [false, false];
    for (const source of sources) {
      const before = this.#results.get(source);
      if (before && (before.lackedAmong ?? disks) === disks) continue;
      this.#scan.signal?.throwIfAborted();
      const result = await this.#scanVolume(source, disk, disks);
      this.#results.set(source, result);
      hasNews ||= hasEntries(result.menus);
      isRanked ||= result.menus.some(({ menu }) => menu.rank);
      if (hasNews && !isRanked) break;
    }
    return hasNews;
  }

  /**
   * Scans volumes in boot order until one has new entries. Returns false when no unscanned volume is left.
   * `beforeYielding` is awaited before any volume of a step that yields to the fixed disks.
   */
  async advance(beforeYielding: () => Promise<void>): Promise<boolean> {
    const disks = this.#disks.list();
    const timer = setInterval(() => this.#warmUp(disks), LOOK_MS);
    try {
      return await this.#scanUntilNews(disks, beforeYielding);
    } finally {
      clearInterval(timer);
    }
  }

  async #scanUntilNews(disks: readonly Disk[], beforeYielding: () => Promise<void>): Promise<boolean> {
    const places: Place[] = [];
    for await (const { step, sources, disk } of this.#walk(disks)) {
      if (step?.yields) await beforeYielding();
      places.push({ step, sources });
      if (!(await this.#scanPlace(sources, disk, disks))) continue;
      const reached = new Set(places.flatMap((place) => place.sources));
      const later = this.#places.map((place) => ({
        ...place,
        sources: place.sources.filter((each) => !reached.has(each)),
      }));
      this.#setPlaces([...places, ...later.filter((place) => place.sources.length > 0)]);
      return true;
    }
    this.#setPlaces(places);
    return false;
  }

  #setPlaces(places: readonly Place[]): void {
    this.#places = places;
    const found = places.flatMap(({ sources }) =>
      inRankOrder(sources.flatMap((each) => this.#results.get(each)?.menus ?? [])),
    );
    const before = this.#menu.found;
    if (found.length !== before.length || found.some((each, index) => each !== before[index])) {
      this.#menu = { found, merged: mergeMenus(found) };
    }
  }
}
