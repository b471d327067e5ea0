/** Sources made of other sources. */
import { abortable } from "../../base/abortable.ts";
import { Failure } from "../../base/failure.ts";
import type { Scan, VolumeTest } from "./entry.ts";
import { type BootFile, checkConfigSize, type FileSource, firstExisting, statusOf } from "./file-source.ts";

const SECTOR = 512;

/** A source whose every path stands for a file elsewhere. */
export function redirectedSource(name: string, find: (path: string) => Promise<BootFile>): FileSource {
  const use = async <T>(path: string, action: (file: BootFile) => Promise<T> | undefined): Promise<T> => {
    const result = action(await find(path));
    if (!result) throw new Failure("ENOTSUP", "Operation not supported");
    return result;
  };
  return {
    name,
    async *read(path, signal) {
      const file = await abortable(find(path), signal);
      yield* file.source.read(file.path, signal);
    },
    stat: (path) => use(path, statusOf),
    list: (path) => use(path, async (file) => file.source.list?.(file.path)),
    localPath: (path) => use(path, (file) => file.source.localPath?.(file.path)),
    async prefetch(path, limit, signal) {
      const file = await abortable(find(path), signal);
      await file.source.prefetch?.(file.path, limit, signal);
    },
    readRange: (path, offset, length) => use(path, (file) => file.source.readRange?.(file.path, offset, length)),
    change: (change) => use(change.path, ({ source, path }) => source.change?.({ ...change, path })),
  };
}

/**
 * A btrfs subvolume as the root. Loaders disagree on whether paths start there or at the top of the file system, so
 * what is not in the subvolume is looked for at the top.
 */
export function subvolumeSource(source: FileSource, subvolume: string): FileSource {
  const whole = source.whole ?? source;
  const base = `/${subvolume}`.replace(/\/+/g, "/").replace(/\/$/, "");
  if (base === "") return whole;
  const view = redirectedSource(`${whole.name}[${base}]`, async (path) => {
    const inside = { source: whole, path: base + path };
    return (await firstExisting([inside, { source: whole, path }])) ?? inside;
  });
  return { ...view, whole, volume: whole.volume };
}

/** Part of a volume as a file, such as the sectors in which GRUB keeps its variables on btrfs. */
export function sectorsAsFile(source: FileSource, first: number, count: number): BootFile {
  const [offset, length] = [first * SECTOR, count * SECTOR];
  const whole = source.whole ?? source;
  const view: FileSource = {
    name: whole.name,
    async *read() {
      if (!whole.volume) throw new Failure("ENOENT", "No such device");
      checkConfigSize(length);
      yield await whole.volume.readRaw(offset, length);
    },
    async change(change) {
      if (!whole.changeRaw || !("rewrite" in change)) throw new Failure("ENOTSUP", "Operation not supported");
      await whole.changeRaw(offset, length, change.rewrite);
    },
  };
  return { source: view, path: `${first}+${count}` };
}

/** A volume that a config names and that is not there yet. Reading from it waits, for a bounded time. */
export function awaitedSource(name: string, test: VolumeTest, { volumes }: Scan): FileSource {
  volumes.missed?.();
  return redirectedSource(`(${name})`, async (path) => {
    const source = await volumes.waitFor(test);
    if (!source) throw new Failure("ENODEV", `there is no volume ${name}`);
    return { source, path };
  });
}

/** A volume that a config names and that will not come. It has no files. */
export function missingSource(name: string): FileSource {
  return redirectedSource(`(${name})`, () => Promise.reject(new Failure("ENOENT", `there is no volume ${name}`)));
}
