/** Which volumes a step of the boot order covers, and in which order they are scanned. */
import type { FileSource } from "../../loaders/file-source.ts";
import { answersTo, type DeviceSpec } from "../../storage/spec.ts";
import type { DiskStep } from "../plan/order.ts";
import type { Container, Disk, Firmware, RankedDisk } from "./disks.ts";

/** Volumes that one step covers, and that lie next to each other on a disk, or in one container. */
export interface Place extends Pick<RankedDisk, "followsAbsentDisk" | "arrange"> {
  /** Undefined for those that no step covers. */
  readonly step: DiskStep | undefined;
  readonly sources: readonly FileSource[];
  readonly disk?: Disk;
  readonly container?: Container;
}

export function fixedFirst(disks: readonly Disk[]): Disk[] {
  return disks.toSorted((a, b) => Number(a.isRemovable) - Number(b.isRemovable));
}

async function named(spec: DeviceSpec, sources: readonly FileSource[]): Promise<FileSource[]> {
  const found = [];
  for (const source of sources) if (source.volume && (await answersTo(spec, source.volume))) found.push(source);
  return found;
}

/** In the order of the partitions. A container is opened only when the scan has got that far. */
async function* wholeDisk(step: DiskStep | undefined, disk: Disk, { withoutLvm = false } = {}): AsyncGenerator<Place> {
  let rest = await disk.volumes;
  for (const container of (await disk.containers) ?? []) {
    const before = rest.filter(({ volume }) => (volume?.partition ?? Infinity) < (container.names.partition ?? 0));
    rest = rest.filter((source) => !before.includes(source));
    yield { step, disk, sources: before };
    if (withoutLvm && container.names.type === "LVM2_member") continue;
    const inside = (await container.volumes()).filter(({ volume }) => !withoutLvm || !volume?.layer?.isLogical);
    yield { step, disk, container, sources: inside };
  }
  yield { step, disk, sources: rest };
}

/** A step that names a disk or a container covers all its volumes. What it names is looked for in containers last. */
async function* namedPlaces(step: DiskStep, spec: DeviceSpec, disks: readonly Disk[]): AsyncGenerator<Place> {
  const others: [Disk, Container][] = [];
  for (const disk of disks) {
    if (await answersTo(spec, disk.names)) {
      yield* wholeDisk(step, disk);
      continue;
    }
    yield { step, disk, sources: await named(spec, await disk.volumes) };
    for (const container of (await disk.containers) ?? []) {
      if (await answersTo(spec, container.names)) yield { step, disk, container, sources: await container.volumes() };
      else others.push([disk, container]);
    }
  }
  const mayBeInside = spec.tag !== "SERIAL" && (spec.tag !== "NAME" || /^md|^\/dev\/(md|.*\/)/.test(spec.value));
  for (const [disk, container] of mayBeInside ? others : [])
    yield { step, disk, container, sources: await named(spec, await container.volumes()) };
}

async function* rankedDisk(step: DiskStep | undefined, ranked: RankedDisk, withoutLvm = false): AsyncGenerator<Place> {
  const { disk, leading, followsAbsentDisk, arrange } = ranked;
  if (leading) yield { step, disk, sources: [leading], followsAbsentDisk, arrange };
  for await (const place of wholeDisk(step, disk, { withoutLvm })) yield { ...place, followsAbsentDisk, arrange };
}

/** With no step, all volumes are covered. A disk of the wrong kind is not waited for. */
export async function* placesOf(
  step: DiskStep | undefined,
  disks: readonly Disk[],
  firmware?: Firmware,
): AsyncGenerator<Place> {
  if (step?.kind === "device") return yield* namedPlaces(step, step.spec, fixedFirst(disks));
  const meant = fixedFirst(disks).filter(({ isRemovable }) => !step || isRemovable === (step.kind === "removable"));
  const dataDisks = [];
  for await (const ranked of (step && firmware?.sort(meant, disks)) ?? meant.map((disk) => ({ disk }))) {
    const { disk } = ranked;
    // The logical volumes of a disk that no firmware would boot may be the systems of guests, so they come last.
    const withoutLvm = Boolean((await disk.containers)?.length) && (await disk.hasLoader?.()) === false;
    if (withoutLvm) dataDisks.push(ranked);
    yield* rankedDisk(step, ranked, withoutLvm);
  }
  for (const ranked of dataDisks) yield* rankedDisk(step, ranked);
}
