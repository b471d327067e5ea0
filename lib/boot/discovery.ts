/** Scans volumes in their fixed order, no further than it takes to have something new to offer. */

import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describeError } from "../../base/failure.ts";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import { directorySource } from "../loaders/directory-source.ts";
import type { BootMenu, Report, Scan, Volumes, VolumeTest } from "../loaders/entry.ts";
import type { FileSource } from "../loaders/file-source.ts";
import { isDevice } from "../loaders/kexec-loader/devices.ts";
import { compareRanks } from "../loaders/menus.ts";
import { mergeMenus } from "../loaders/merge.ts";
import { type FoundMenu, hasEntries, scanSource } from "../loaders/scan.ts";
import { NoFileSystem } from "../storage/mount.ts";
import type { Disks } from "./disks.ts";
import type { Messages } from "./messages.ts";

const POLL_MS = 50;

export interface DiscoverySettings extends Omit<Scan, "volumes" | "report"> {
  readonly messages: Messages;
  /** How long after the start a device that is needed may still appear. */
  readonly waitSeconds: number;
  /** Whether kexec-loader's `modules` directories are loaded. */
  readonly loadsModules: boolean;
}

interface Result {
  readonly menus: readonly FoundMenu[];
  /** The disks that there were, if a config named a volume that was not among them. */
  readonly lackedAmong?: unknown;
}

/** The ranked menus of one disk change places with each other. */
function inRankOrder(menus: readonly FoundMenu[]): FoundMenu[] {
  const ranked = menus.filter(({ menu }) => menu.rank).sort((a, b) => compareRanks(a.menu, b.menu));
  return menus.map((found) => (found.menu.rank && ranked.shift()) || found);
}

export class Discovery {
  readonly scan: Scan;
  readonly messages: Messages;
  readonly #disks: Disks;
  readonly #settings: DiscoverySettings;
  #results = new Map<FileSource, Result>();
  /** The volumes that have been reached, by disk. */
  #order: (readonly FileSource[])[] = [];
  #first: Promise<FileSource[]> | undefined;
  #deadline = 0;
  #hasMissed = false;

  constructor(disks: Disks, settings: DiscoverySettings) {
    this.#disks = disks;
    this.#settings = settings;
    this.messages = settings.messages;
    this.scan = { ...settings, report: settings.messages.report, volumes: this.#volumes() };
    this.#startWaiting();
  }

  #startWaiting(): void {
    this.#deadline = performance.now() + (this.#disks.isLive ? this.#settings.waitSeconds * 1000 : 0);
  }

  stopWaiting(): void {
    this.#deadline = 0;
  }

  #volumes(): Volumes {
    const disks = this.#disks;
    const all = async (): Promise<FileSource[]> => (await Promise.all(disks.list())).flat();
    const missed = (): void => {
      this.#hasMissed = true;
    };
    const loadKernelModules: Volumes["loadKernelModules"] = async (files, options) => {
      const { loadModuleFiles } = await import("./kernel-modules.ts");
      if (await loadModuleFiles(files, options, this.scan.report)) this.#startWaiting();
    };
    return {
      all,
      waitFor: (test) => this.#waitFor(test),
      forceType: disks.forceType?.bind(disks),
      openImage: disks.openImage?.bind(disks),
      ...(disks.isLive && { missed, initramfs: directorySource("/", "rootfs:") }),
      ...(disks.isLive && this.#settings.loadsModules && { loadKernelModules }),
    };
  }

  /** Pauses, and returns false if the time for devices to appear is over. */
  async #pause(): Promise<boolean> {
    if (performance.now() >= this.#deadline) return false;
    await sleep(POLL_MS, undefined, { signal: this.scan.signal });
    return true;
  }

  async #waitFor(test: VolumeTest): Promise<FileSource | undefined> {
    do {
      for (const disk of this.#disks.list()) for (const source of await disk) if (await test(source)) return source;
    } while (await this.#pause());
    return undefined;
  }

  /** kexec-loader's boot disk, which comes before all others: the image itself, or one that a kernel argument names. */
  async #bootDisk(): Promise<FileSource[]> {
    const { kernelArguments, volumes, report } = this.scan;
    const { initramfs } = volumes;
    if (!initramfs) return [];
    if (existsSync("/modules")) {
      const { loadOwnModules } = await import("../loaders/kexec-loader/modules.ts");
      await loadOwnModules({ source: initramfs, path: "/modules" }, new Map(), this.scan);
    }
    if (existsSync("/noboot")) return [initramfs];
    const spec = ["kexec_root", "kexec_config", "root"]
      .map((name) => kernelArgument(name, kernelArguments))
      .find(Boolean);
    if (!spec || /^\/dev\/(ram\d*|nfs)$/.test(spec)) return [];
    const source = await this.#waitFor(({ volume }) => isDevice(spec, volume));
    if (!source) report(`the boot disk ${spec} did not appear`);
    return source ? [source] : [];
  }

  async #scanVolume(source: FileSource, disks: unknown): Promise<Result> {
    const { report, explain, signal } = this.scan;
    const name = source.volume?.device ?? source.name;
    this.#hasMissed = false;
    try {
      const menus = await scanSource(source, this.scan);
      if (!hasEntries(menus)) explain(`${name}: no boot entries`);
      return { menus, lackedAmong: this.#hasMissed ? disks : undefined };
    } catch (error) {
      signal?.throwIfAborted();
      (error instanceof NoFileSystem ? explain : report)(`${name}: ${describeError(error)}`);
      return { menus: [] };
    }
  }

  /** Goes on until a volume adds entries. Returns false if all that are there have been scanned. */
  async #advance(): Promise<boolean> {
    this.#first ??= this.#bootDisk();
    const first = await this.#first;
    const disks = this.#disks.list();
    const order = [];
    for (const disk of [first, ...disks]) {
      const sources = (await disk).filter((source) => disk === first || !first.includes(source));
      let [hasNews, isRanked] = [false, false];
      order.push(sources);
      for (const source of sources) {
        const before = this.#results.get(source);
        if (before && (before.lackedAmong ?? disks) === disks) continue;
        const result = await this.#scanVolume(source, disks);
        const { menus } = result;
        this.#results.set(source, result);
        hasNews ||= hasEntries(menus);
        isRanked ||= menus.some(({ menu }) => menu.rank);
        if (hasNews && !isRanked) break;
      }
      if (!hasNews) continue;
      const reached = new Set(order.flat());
      this.#order = [...order, ...this.#order.map((later) => later.filter((source) => !reached.has(source)))].filter(
        (each) => each.length > 0,
      );
      return true;
    }
    this.#order = order;
    return false;
  }

  #found(): FoundMenu[] {
    return this.#order.flatMap((sources) =>
      inRankOrder(sources.flatMap((source) => this.#results.get(source)?.menus ?? [])),
    );
  }

  /** All that has been found, once there is more of it; undefined if the wait for more is over. */
  async next(): Promise<BootMenu | undefined> {
    do {
      if (await this.#advance()) return mergeMenus(this.#found());
    } while (await this.#pause());
    return undefined;
  }

  /** All that the devices which are there now hold. */
  async present(explain?: Report): Promise<BootMenu> {
    while (await this.#advance());
    return mergeMenus(this.#found(), explain);
  }

  /** All that there is. Devices are waited for only while nothing has been found. */
  async everything(): Promise<BootMenu> {
    await this.next();
    return this.present(this.scan.explain);
  }

  describeDevices(): string[] {
    return this.#disks.describe();
  }

  /** Why nothing may have been found, for someone who did not ask for `--explain`. */
  diagnose(): string[] {
    const devices = this.describeDevices();
    if (!this.#disks.isLive) return [];
    if (devices.length === 0)
      return [`no disk appeared in ${this.#settings.waitSeconds} s; does the kernel have its driver?`];
    const empty = [...this.#results].filter(([, { menus }]) => !hasEntries(menus));
    return [...devices, ...empty.map(([{ name }]) => `${name} no boot entries`)];
  }

  /** Unmounts everything. The next scan starts afresh. */
  reset(): void {
    this.#disks.release();
    this.#results = new Map();
    this.#order = [];
    this.#first = undefined;
  }
}
