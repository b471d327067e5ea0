/** Disks for scenario tests. They hold files in memory, and come, go and hang as the test says. */
import { Failure } from "../../base/failure.ts";
import { pause } from "../../base/pause.ts";

/** A volume with these files. `onUse` is awaited before each access. */
function memoryVolume(volume, files, onUse) {
  const namesIn = (path) => {
    const prefix = path.replace(/\/?$/, "/");
    const inside = Object.keys(files).filter((name) => `/${name}`.startsWith(prefix));
    return [...new Set(inside.map((name) => `/${name}`.slice(prefix.length).split("/")[0]))].sort();
  };
  return {
    name: `${volume.device}:`,
    volume,
    async *read(path) {
      await onUse(path);
      if (files[path.slice(1)] === undefined) throw new Failure("ENOENT", "No such file or directory");
      yield Buffer.from(files[path.slice(1)]);
    },
    async list(path) {
      await onUse(path);
      return path === "/" || namesIn(path).length > 0 ? namesIn(path) : undefined;
    },
    async stat(path) {
      await onUse(path);
      const size = files[path.slice(1)]?.length;
      return size !== undefined || namesIn(path).length > 0
        ? { isDirectory: size === undefined, size: size ?? 0, modified: 0 }
        : undefined;
    },
  };
}

export class FakeDisks {
  isLive = true;
  /** The volumes that have been read since the last release. */
  mounted = new Set();
  #disks = new Map();
  #list = [];

  /** Each volume is `{ files, label, uuid }`. `probeSeconds` is how long the disk takes to show them. */
  add(name, volumes, { probeSeconds = 0 } = {}) {
    const sources = volumes.map(({ files = {}, ...names }, index) => {
      const volume = { device: `${name}${index + 1}`, disk: name, partition: index + 1, type: "ext4", ...names };
      return memoryVolume(volume, files, () => this.mounted.add(volume.device));
    });
    this.#disks.set(
      name,
      pause(probeSeconds * 1000).then(() => sources),
    );
    return this.#change();
  }

  remove(name) {
    this.#disks.delete(name);
    return this.#change();
  }

  #change() {
    this.#list = [...this.#disks.keys()].sort().map((name) => this.#disks.get(name));
    return this;
  }

  list() {
    return this.#list;
  }

  describe() {
    return [...this.#disks.keys()];
  }

  release() {
    this.mounted.clear();
  }
}

/** A volume with a GRUB config that has an entry of each of these titles, and their kernels. */
export function grubVolume(titles, { script = "", ...names } = {}) {
  const entries = titles.map((title) => `menuentry ${title} { linux /${title}; }\n`);
  const kernels = Object.fromEntries(titles.map((title) => [title, "kernel"]));
  return { files: { "boot/grub/grub.cfg": `${script}\n${entries.join("")}`, ...kernels }, ...names };
}
