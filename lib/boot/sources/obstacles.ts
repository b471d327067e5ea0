/** Finds out whether a fixed disk may hold a system. A stick, a CD or the network may be an installer that wipes it. */
import { type FileSource, firstExisting } from "../../loaders/file-source.ts";
import { hasEntries } from "../../loaders/scan.ts";
import type { Obstacle } from "../plan/source.ts";
import { type Disk, type Disks, stackedOn } from "./disks.ts";
import { WINDOWS_BOOT_MANAGER } from "./program-files.ts";
import type { Result } from "./scanner.ts";

type ResultOf = (source: FileSource) => Result | undefined;

/** Windows' boot manager for UEFI, and that for a BIOS, by the type of the volume that holds it. */
const WINDOWS_FILES = new Map([
  ["vfat", WINDOWS_BOOT_MANAGER],
  ["ntfs", "/bootmgr"],
]);

async function volumeWithWindows(volumes: readonly FileSource[]): Promise<FileSource | undefined> {
  const files = volumes.flatMap((source) => {
    const path = WINDOWS_FILES.get(source.volume?.type ?? "");
    return path ? { source, path } : [];
  });
  return (await firstExisting(files))?.source;
}

async function obstacleOn(disk: Disk, resultOf: ResultOf): Promise<Obstacle | undefined> {
  const volumes = [...(await disk.volumes), ...(await stackedOn(disk))];
  const withEntries = volumes.find((source) => hasEntries(resultOf(source)?.menus ?? []));
  // A volume with no result has come just now, and is taken for the worst until it has been scanned.
  const broken = volumes.find((source) => resultOf(source)?.hasProblem ?? true);
  const secret = await disk.secret();
  const nameOf = ({ volume, name }: FileSource): string => volume?.device ?? name;
  if (disk.state === "given up") return { text: `${disk.names.device} has not answered`, isUnread: true };
  if (secret) return { text: secret, isUnread: true };
  if (withEntries) return { text: `${nameOf(withEntries)} has boot entries`, isUnread: false };
  if (broken) return { text: `${nameOf(broken)} may hold a system that cannot be read`, isUnread: true };
  const windows = await volumeWithWindows(volumes);
  return windows && { text: `${nameOf(windows)} holds Windows' boot manager`, isUnread: false };
}

export class Obstacles {
  /** By disk. A disk that dies and drops off its bus stays here, because the machine has not become an empty one. */
  readonly #found = new Map<string, Obstacle>();
  #first: Obstacle | undefined;

  /** The one that matters most: a disk that is unread comes first. */
  get first(): Obstacle | undefined {
    return this.#first;
  }

  async survey(disks: Disks, resultOf: ResultOf): Promise<void> {
    const fixed = disks.list().filter(({ isRemovable }) => !isRemovable);
    const obstacles = await Promise.all(fixed.map((disk) => obstacleOn(disk, resultOf)));
    for (const name of this.#found.keys()) this.#found.set(name, { text: `${name} has disappeared`, isUnread: true });
    for (const [index, { names }] of fixed.entries()) {
      const obstacle = obstacles[index];
      if (obstacle) this.#found.set(names.device, obstacle);
      else this.#found.delete(names.device);
    }
    const unseen = (disks.unseen?.() ?? []).map((text) => ({ text, isUnread: true }));
    const all = [...this.#found.values(), ...unseen];
    this.#first = all.find(({ isUnread }) => isUnread) ?? all[0];
  }

  /** Notes a fixed disk with entries as soon as it is found, since it may be gone by the next survey. */
  note(disk: string): void {
    if (!this.#found.has(disk)) this.#found.set(disk, { text: `${disk} has boot entries`, isUnread: false });
  }

  /** For a survey that was cut short. */
  doubt(): void {
    this.#first ??= { text: "the disks have not all been read", isUnread: true };
  }

  clear(): void {
    this.#found.clear();
    this.#first = undefined;
  }
}
