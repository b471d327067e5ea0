/** One scan of the disks: it takes their volumes in boot order, and goes no further than it must. */
import { existsSync } from "node:fs";
import { describeError } from "../../../base/failure.ts";
import { kernelArgument } from "../../linux/kernel-arguments.ts";
import type { BootMenu, DeviceTest, Report, Scan } from "../../loaders/entry.ts";
import { type FileSource, firstExisting } from "../../loaders/file-source.ts";
import { isDevice } from "../../loaders/kexec-loader/devices.ts";
import { kexecLoaderConfigs } from "../../loaders/locations.ts";
import { compareRanks } from "../../loaders/menus.ts";
import { mergeMenus } from "../../loaders/merge.ts";
import { type FoundMenu, hasEntries, scanSource } from "../../loaders/scan.ts";
import { NoFileSystem } from "../../storage/mount.ts";
import type { DiskStep } from "../plan/order.ts";
import type { Need } from "../plan/source.ts";
import type { Disk, Disks, LockedVolume } from "./disks.ts";
import { type Place, placesOf } from "./places.ts";

const LOOK_MS = 500;
/** kexec-loader's boot disk comes before the order's steps, as if the order had named it. */
const BOOT_DISK: DiskStep = { kind: "device", spec: { tag: "NAME", value: "" } };

export interface Result {
  readonly menus: readonly FoundMenu[];
  /** The volume, or a config on it, could not be used. */
  readonly hasProblem: boolean;
  /** The disks that there were, if a config named a volume that was not among them. */
  readonly lackedAmong?: unknown;
  /** The encrypted volumes without which a config could not go on. */
  readonly needs?: readonly DeviceTest[];
}

/** The ranked menus of one disk change places with each other. */
function inRankOrder(menus: readonly FoundMenu[]): FoundMenu[] {
  const ranked = menus.filter(({ menu }) => menu.rank).sort((a, b) => compareRanks(a.menu, b.menu));
  return menus.map((found) => (found.menu.rank && ranked.shift()) || found);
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

  placeOf(volume: string): Place | undefined {
    return this.#places.find(({ sources }) => sources.some(({ name }) => name === volume));
  }

  hasReached(step: DiskStep): boolean {
    return this.#places.some((place) => place.step === step && place.sources.length > 0);
  }

  /** The volumes whose configs need encrypted ones, in boot order. With `last`, none that comes after that volume. */
  needs(last?: string): Need[] {
    const sources = this.#places.flatMap((place) => place.sources);
    const count = sources.findIndex(({ name }) => name === last) + 1 || sources.length;
    return sources.slice(0, count).flatMap((source) => {
      const encrypted = this.#results.get(source)?.needs;
      return encrypted ? { volume: source.name, encrypted } : [];
    });
  }

  /** The first step that covers an encrypted volume, or that may name something in it. */
  stepOfLocked({ id }: LockedVolume): DiskStep | undefined {
    return this.#places.find(({ container }) => container?.locked().some((each) => each.id === id))?.step;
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

  async *#walk(disks: readonly Disk[]): AsyncGenerator<Place> {
    this.#bootDisk ??= this.#findBootDisk();
    const taken = new Set(await this.#bootDisk);
    if (taken.size > 0) yield { step: BOOT_DISK, sources: [...taken] };
    for (const step of [...this.#steps, undefined]) {
      for await (const place of placesOf(step, disks, await this.#disks.firmware?.())) {
        const sources = place.sources.filter((source) => !taken.has(source) && taken.add(source));
        if (sources.length > 0 || place.container) yield { ...place, sources };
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

  async #scanVolume(source: FileSource, { disk, container, arrange }: Place, disks: readonly Disk[]): Promise<Result> {
    const { explain, signal, volumes } = this.#scan;
    const name = source.volume?.device ?? source.name;
    let [hasProblem, hasMissed] = [false, false];
    const isGivenUp = (): boolean => disk?.state === "given up" || container?.state === "given up";
    const report: Report = (message) => {
      hasProblem = true;
      // That the disk was given up on has been said, and is the cause of all that follows.
      if (!isGivenUp() && !signal?.aborted) this.#scan.report(message);
    };
    const missed = (): void => {
      hasMissed = true;
    };
    try {
      const found = await scanSource(source, {
        ...this.#scan,
        report,
        volumes: { ...volumes, ...(this.#disks.isLive && { missed }) },
      });
      const menus = arrange?.(source, found) ?? found;
      // A config that was read only in part may have the wrong default.
      if (isGivenUp()) return { menus: [], hasProblem: true };
      if (!hasEntries(menus)) explain(`${name}: no boot entries`);
      // Of the configs on one volume, only the first has a say in what boots.
      const needs = menus[0]?.menu.needs;
      return {
        menus,
        hasProblem: hasProblem || needs !== undefined,
        needs,
        lackedAmong: hasMissed ? disks : undefined,
      };
    } catch (error) {
      signal?.throwIfAborted();
      (error instanceof NoFileSystem ? explain : report)(`${name}: ${describeError(error)}`);
      return { menus: [], hasProblem };
    }
  }

  /** Scans those of a place's volumes that are new, until one has entries or needs a passphrase. Returns whether one did. */
  async #scanPlace(place: Place, disks: readonly Disk[]): Promise<boolean> {
    let [hasNews, isRanked] = [false, false];
    for (const source of place.sources) {
      const before = this.#results.get(source);
      if (before && (before.lackedAmong ?? disks) === disks) continue;
      this.#scan.signal?.throwIfAborted();
      const result = await this.#scanVolume(source, place, disks);
      this.#results.set(source, result);
      hasNews ||= hasEntries(result.menus) || (result.needs !== undefined && !before?.needs);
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
    for await (const place of this.#walk(disks)) {
      if (place.step?.yields) await beforeYielding();
      places.push(place);
      if (!(await this.#scanPlace(place, disks))) continue;
      const reached = new Set(places.flatMap((place) => place.sources));
      const later = this.#places.map((place) => ({
        ...place,
        sources: place.sources.filter((each) => !reached.has(each) && !this.#disks.isGone?.(each)),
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
