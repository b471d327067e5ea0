/** The disks as a source of entries: it scans them as far as it is asked to, and waits for those that are late. */

import { abortable } from "../../../base/abortable.ts";
import { clockMs } from "../../../base/clock.ts";
import { directorySource } from "../../loaders/directory-source.ts";
import type { BootEntry, BootMenu, NamedProgram, Outcome, Scan, Volumes, VolumeTest } from "../../loaders/entry.ts";
import { disksUnder, type FileSource } from "../../loaders/file-source.ts";
import { waitForDevice } from "../../storage/wait.ts";
import { DISK_WAIT_SECONDS } from "../options.ts";
import type { DiskStep } from "../plan/order.ts";
import type { DiskSource, Encryption, Obstacle, Program, Visit, Wait } from "../plan/source.ts";
import { type Disk, type Disks, type LockedVolume, stackedOn } from "./disks.ts";
import { Obstacles } from "./obstacles.ts";
import { fixedFirst } from "./places.ts";
import type { Problems } from "./problems.ts";
import { Scanner } from "./scanner.ts";

export interface DiscoverySettings extends Omit<Scan, "volumes" | "report" | "signal"> {
  readonly problems: Problems;
  readonly steps: readonly DiskStep[];
  /** How long after the start a device that is needed may still appear. */
  readonly waitSeconds: number;
  /** Whether kexec-loader's `modules` directories and its keymap are loaded. */
  readonly loadsModules: boolean;
  /** Runs the script that an entry gives to `ipxe.lkrn`. */
  runIpxe?(entry: BootEntry, visit: Visit): Promise<Outcome>;
}

/** All that one scan has, from its start until the disks are released. */
interface Pass {
  readonly over: AbortController;
  readonly scan: Scan;
  readonly scanner: Scanner;
  /** The step of the scan that is under way. Callers share it. */
  advancing?: Promise<boolean>;
  /** The disks as they were at the last step. */
  disks?: readonly Disk[];
  /** The EFI programs that the configs have named, by their origins and titles. */
  readonly named: Map<string, NamedProgram>;
  programs: readonly Program[];
  /** What `programs` was made from. */
  programInputs?: readonly unknown[];
}

export class Discovery implements DiskSource {
  readonly name = "boot";
  readonly #disks: Disks;
  readonly #settings: DiscoverySettings;
  readonly #obstacles = new Obstacles();
  /** The encrypted volumes that have been asked for in vain, by their ids. */
  readonly #declined = new Set<string>();
  #pass: Pass;
  /** The disks that were last looked at, by the scan or by a server's config. */
  #inUse: readonly Disk[] = [];
  #start = clockMs();
  /** Set by a release. The problems are kept until the next scan starts, to be shown meanwhile. */
  #isReleased = false;

  constructor(disks: Disks, settings: DiscoverySettings) {
    this.#disks = disks;
    this.#settings = settings;
    this.#pass = this.#newPass();
  }

  #newPass(): Pass {
    const over = new AbortController();
    const { signal } = over;
    const named = new Map<string, NamedProgram>();
    const scan: Scan = {
      ...this.#settings,
      signal,
      report: this.#settings.problems.report,
      volumes: this.#volumes(signal),
      offerProgram: (program) => named.set(`${program.origin} ${program.title}`, program),
    };
    return { over, scan, named, programs: [], scanner: new Scanner(this.#disks, this.#settings.steps, scan) };
  }

  #volumes(signal: AbortSignal): Volumes {
    const disks = this.#disks;
    const find = async (list: readonly Disk[], test: VolumeTest): Promise<FileSource | undefined> => {
      for (const disk of fixedFirst(list))
        for (const source of await disk.volumes) if (await test(source)) return source;
      for (const disk of fixedFirst(list))
        for (const source of await stackedOn(disk)) if (await test(source)) return source;
      return undefined;
    };
    const loadKernelModules: Volumes["loadKernelModules"] = async (files, options) => {
      const { loadModuleFiles } = await import("./kernel-modules.ts");
      if (await loadModuleFiles(files, options, this.scan.report)) this.#start = clockMs();
    };
    let hasKeymap = false;
    const loadKeymap: Volumes["loadKeymap"] = async (keymap) => {
      if (hasKeymap) return;
      hasKeymap = true;
      (await import("../../keymaps/load.ts")).loadDiskKeymap(keymap, this.#settings.kernelArguments);
    };
    return {
      all: async () => {
        signal.throwIfAborted();
        this.#inUse = disks.list();
        return (await Promise.all(fixedFirst(this.#inUse).map(({ volumes }) => volumes))).flat();
      },
      stacked: async (isMeant) => {
        signal.throwIfAborted();
        return (await Promise.all(fixedFirst(disks.list()).map((disk) => stackedOn(disk, isMeant)))).flat();
      },
      waitFor: async (test) => {
        signal.throwIfAborted();
        return waitForDevice(disks, (list) => find(list, test), { deadline: () => this.#deadline(), signal });
      },
      forceType: disks.forceType?.bind(disks),
      openImage: disks.openImage?.bind(disks),
      ...(disks.isLive && { initramfs: directorySource("/", "rootfs:") }),
      ...(disks.isLive && this.#settings.loadsModules && { loadKernelModules, loadKeymap }),
    };
  }

  /** A wait with no limit is for a disk that is needed. One that may only come first in the order gets the usual time. */
  #deadline(wait?: Wait): number {
    const { waitSeconds } = this.#settings;
    const seconds = wait === "for the order" && waitSeconds === Infinity ? DISK_WAIT_SECONDS : waitSeconds;
    return this.#disks.isLive ? this.#start + seconds * 1000 : 0;
  }

  get menu(): BootMenu {
    return this.#pass.scanner.menu;
  }

  get programs(): readonly Program[] {
    return this.#pass.programs;
  }

  get scan(): Scan {
    return this.#pass.scan;
  }

  get obstacle(): Obstacle | undefined {
    return this.#obstacles.first;
  }

  get problems(): readonly string[] {
    return this.#settings.problems.all;
  }

  get encryption(): Encryption {
    const { scanner } = this.#pass;
    const disks = this.#disks;
    return {
      declined: this.#declined,
      locked: (): readonly LockedVolume[] => disks.locked?.() ?? [],
      needs: (last) => scanner.needs(last),
      stepOf: (volume) => scanner.stepOfLocked(volume),
      lacksMembers: () => disks.lacksMembers ?? false,
      deviceChanged: (signal) => disks.changed(signal),
    };
  }

  visit(visit: Visit): Promise<Outcome> {
    return visit.offer({ from: this, entry: visit.settings.entry, runIpxe: this.#settings.runIpxe });
  }

  stepOf(volume: string): DiskStep | undefined {
    return this.#pass.scanner.placeOf(volume)?.step;
  }

  mayBeOvertaken(step: DiskStep, volume = ""): boolean {
    const { steps } = this.#settings;
    const isOpen = (earlier: DiskStep): boolean => earlier.kind !== "device" || !this.#pass.scanner.hasReached(earlier);
    const earlier = steps.slice(0, Math.max(0, steps.indexOf(step)));
    const { followsAbsentDisk = false } = this.#pass.scanner.placeOf(volume) ?? {};
    return clockMs() < this.#deadline("for the order") && (followsAbsentDisk || earlier.some(isOpen));
  }

  /** One step of the scan. A release ends it, with nothing new. */
  #advance(signal: AbortSignal | undefined): Promise<boolean> {
    signal?.throwIfAborted();
    const pass = this.#pass;
    const { scanner, over } = pass;
    const step = async (): Promise<boolean> => {
      try {
        const hasNews = await scanner.advance(() => this.#surveyNow(pass));
        if (!hasNews) await this.#findPrograms(pass);
        return hasNews;
      } catch (error) {
        if (over.signal.aborted) return false;
        throw error;
      } finally {
        pass.advancing = undefined;
        if (!over.signal.aborted) this.#noteEntries(pass);
      }
    };
    if (!pass.advancing) {
      if (this.#isReleased) this.#settings.problems.clear();
      this.#isReleased = false;
      pass.disks = this.#disks.list();
      this.#inUse = pass.disks;
      pass.advancing = step();
    }
    return abortable(pass.advancing, signal);
  }

  /** Whether a program is offered depends on the entries of all the disks, so this follows a whole scan. */
  async #findPrograms(pass: Pass): Promise<void> {
    const { scan, disks = [], named } = pass;
    const { menu } = pass.scanner;
    const inputs = [disks, menu, named.size];
    if ((!scan.isEfi && named.size === 0) || pass.programInputs?.every((input, i) => input === inputs[i])) return;
    const { findPrograms } = await import("./programs.ts");
    const firmware = await this.#disks.firmware?.();
    pass.programs = await findPrograms({ named: [...named.values()], disks, menu, scan, firmware });
    pass.programInputs = inputs;
  }

  #noteEntries({ scanner, disks = [] }: Pass): void {
    const names = new Set(scanner.menu.entries.flatMap(({ kernel }) => disksUnder(kernel.source.volume)));
    for (const {
      names: { device },
      isRemovable,
    } of disks)
      if (names.has(device) && !isRemovable) this.#obstacles.note(device);
  }

  async #surveyNow({ scanner, over }: Pass): Promise<void> {
    over.signal.throwIfAborted();
    await this.#obstacles.survey(this.#disks, (source) => scanner.resultOf(source));
  }

  async more(signal?: AbortSignal, wait?: Wait): Promise<boolean> {
    const { over, programs } = this.#pass;
    const stop = signal ? AbortSignal.any([signal, over.signal]) : over.signal;
    const look = async (): Promise<true | undefined> =>
      (await this.#advance(stop)) || (wait === "for a row" && this.programs !== programs) || undefined;
    try {
      return (await waitForDevice(this.#disks, look, { deadline: () => this.#deadline(wait), signal: stop })) ?? false;
    } catch (error) {
      // The menu is empty now, which is news.
      if (over.signal.aborted && !signal?.aborted) return true;
      throw error;
    }
  }

  async complete(signal?: AbortSignal): Promise<boolean> {
    const pass = this.#pass;
    // A step that was under way may have begun before the newest disk came.
    for (let isShared = pass.advancing !== undefined; pass === this.#pass; isShared = false) {
      if (!(await this.#advance(signal)) && !isShared) break;
    }
    return pass === this.#pass;
  }

  async survey(signal: AbortSignal): Promise<void> {
    this.#disks.refresh?.();
    if (await this.complete(signal)) await abortable(this.#surveyNow(this.#pass), signal);
    else this.#obstacles.doubt();
  }

  /** All that there is. Devices are waited for only while nothing has been found. */
  async everything(signal?: AbortSignal): Promise<BootMenu> {
    await this.more(signal);
    await this.complete(signal);
    this.#pass.scanner.explainMenu(this.scan.explain);
    return this.menu;
  }

  async changed(signal: AbortSignal): Promise<void> {
    const { disks } = this.#pass;
    await (disks ? this.#disks.changedSince(disks, signal) : this.#disks.changed(signal));
  }

  stalled(): ReturnType<DiskSource["stalled"]> {
    const inState = (wanted: Disk["state"]): string[] =>
      this.#inUse.filter(({ state }) => state === wanted).map(({ names }) => names.device);
    return { late: inState("late"), givenUp: inState("given up") };
  }

  describe(): string[] {
    const empty = this.#disks.isLive ? this.#pass.scanner.emptyVolumes() : [];
    return [...this.#disks.describe(), ...empty.map(({ name }) => `${name} no boot entries`)];
  }

  /** Says so if no disk, or no entry, has been found. */
  absence(): string[] {
    if (!this.#disks.isLive || this.menu.entries.length > 0) return [];
    if (this.#disks.describe().length > 0) return ["no disk has boot entries"];
    return [`no disk appeared in ${this.#settings.waitSeconds} s; does the kernel have its driver?`];
  }

  reasons(): readonly string[] {
    const { givenUp } = this.stalled();
    const isRepeat = (problem: string): boolean => givenUp.some((disk) => problem.startsWith(`${disk}: given up on`));
    return [
      ...this.absence(),
      ...this.#pass.scanner
        .needs()
        .map(({ volume }) => `${volume} its config needs an encrypted volume that is not open`),
      ...this.encryption
        .locked()
        .map(({ names }) => `${names.device} is encrypted; the command boot asks for its passphrase`),
      ...this.problems.filter((problem) => !isRepeat(problem)).reverse(),
      ...(givenUp.length > 0 ? [`given up on, with no answer: ${givenUp.join(", ")}`] : []),
    ];
  }

  async release({ forgets = false } = {}): Promise<void> {
    this.#pass.over.abort();
    this.#pass = this.#newPass();
    this.#inUse = [];
    this.#isReleased = true;
    if (forgets) for (const each of [this.#obstacles, this.#declined]) each.clear();
    await this.#disks.release();
  }
}
