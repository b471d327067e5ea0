/** Disks for scenario tests. They hold files in memory, and come, go and hang as the test says. */
import { Failure } from "../../base/failure.ts";
import { Notifier } from "../../base/notifier.ts";
import { pause } from "../../base/pause.ts";
import { diskStepsOf } from "../../lib/boot/plan/order.ts";
import { Discovery } from "../../lib/boot/sources/discovery.ts";
import { FirmwareOrder } from "../../lib/boot/sources/firmware-order.ts";
import { Problems } from "../../lib/boot/sources/problems.ts";
import { plainScan } from "../../lib/loaders/entry.ts";
import { Patience } from "../../lib/storage/patience.ts";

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
    readRange: async (path, offset, length) => Buffer.from(files[path.slice(1)]).subarray(offset, offset + length),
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
  /** A `FakeVariables`, on a machine with UEFI. */
  variables;
  #firmware;
  #disks = new Map();
  #list = [];
  #seen;
  #changes = new Notifier();

  /**
   * Each volume is `{ files, label, uuid }`. `probeSeconds` is how long the disk takes to show them. `hangsAt` is
   * `probe`, or the path whose reading it never finishes. `secret` is what it holds that cannot be opened. `encrypted`
   * is `{ uuid, passphrase, files }`, for one more partition. `stacked` is one in an array or a logical volume, with
   * `opensAfter`, the seconds for which that waits. `address` is where the disk is plugged in.
   */
  add(name, volumes, { probeSeconds = 0, isRemovable = false, serial, hangsAt, secret, encrypted, ...more } = {}) {
    const patience = new Patience(name);
    const hang = () => patience.wait(() => new Promise(() => {}));
    const sources = volumes.map(({ files = {}, ...names }, index) => {
      const volume = { device: `${name}${index + 1}`, disk: name, partition: index + 1, type: "ext4", ...names };
      return memoryVolume(volume, files, async (path) => {
        this.mounted.add(volume.device);
        if (path.startsWith(hangsAt) || patience.failure) await hang();
      });
    });
    const containers = encrypted ? [this.#encrypted(name, volumes.length + 1, encrypted)] : [];
    if (more.stacked) containers.push(this.#stacked(name, volumes.length + 1, more.stacked));
    const probed = hangsAt === "probe" ? hang().catch(() => []) : pause(probeSeconds * 1000).then(() => sources);
    this.#disks.set(name, {
      address: more.address ?? { pci: [] },
      partitionIds: async () => (await probed).flatMap(({ volume }) => volume.partUuid ?? []),
      hasLoader: async () => more.hasLoader ?? false,
      containers,
      names: { device: name, serials: async () => (serial ? [serial] : []) },
      isRemovable,
      volumes: probed,
      get state() {
        return patience.failure ? "given up" : patience.isLate ? "late" : "answering";
      },
      secret: async () => secret ?? containers[0]?.locked().map(({ names }) => `${names.device} is locked`)[0],
    });
    return this.#change();
  }

  #stacked(disk, partition, { files, opensAfter = 0, isLogical = false, ...names }) {
    const volume = { device: `on-${disk}`, disk, layer: { id: disk, disks: [disk], isLogical }, ...names };
    const opened = pause(opensAfter * 1000).then(() => [memoryVolume(volume, files, async () => {})]);
    return { names: { device: `${disk}${partition}`, partition }, volumes: () => opened, locked: () => [] };
  }

  #encrypted(disk, partition, { uuid, passphrase, files }) {
    const names = { device: `${disk}${partition}`, partition, uuid };
    const layer = { id: uuid, disks: [disk] };
    const volume = { device: `luks-${uuid}`, disk, uuid: `in-${uuid}`, aliases: [`cryptouuid/${uuid}`], layer };
    const source = memoryVolume(volume, files, async () => {});
    let isOpen = false;
    const unlock = async (typed) => {
      isOpen ||= `${typed}` === passphrase;
      if (isOpen) this.#list = [...this.#list];
      if (isOpen && this.#seen) this.#seen = this.#list;
      return isOpen;
    };
    return {
      names,
      volumes: async () => (isOpen ? [source] : []),
      locked: () => (isOpen ? [] : [{ names, id: uuid, unlock }]),
    };
  }

  async firmware() {
    const hardware = { addressOfDisk: (name) => this.#disks.get(name).address, mayGetDisk: () => true };
    this.#firmware ??= this.variables && new FirmwareOrder(this.variables, hardware, () => {});
    return this.#firmware;
  }

  locked() {
    return this.#list.flatMap(({ containers }) => containers.flatMap((each) => each.locked()));
  }

  remove(name) {
    this.#disks.delete(name);
    return this.#change();
  }

  #change() {
    this.#list = [...this.#disks.keys()].sort().map((name) => this.#disks.get(name));
    this.#changes.notify();
    return this;
  }

  list() {
    this.#seen = this.#list;
    return this.#list;
  }

  changedSince(seen, signal) {
    return this.#changes.until(() => this.#list !== seen, signal);
  }

  changed(signal) {
    return this.changedSince(this.#seen, signal);
  }

  describe() {
    return [...this.#disks.keys()];
  }

  async release() {
    const hasNews = this.#seen !== this.#list;
    this.mounted.clear();
    this.#change();
    if (!hasNews) this.#seen = this.#list;
  }
}

/** Discovery on these disks, with the usual order and wait unless `settings` says otherwise. */
export function discover(disks, { say = () => {}, ...settings } = {}) {
  const problems = new Problems(say);
  const usual = { problems, steps: diskStepsOf([]), waitSeconds: 10, isEfi: disks.variables !== undefined };
  return new Discovery(disks, { ...plainScan(problems.report), ...usual, ...settings });
}

/** Loading code takes real time, in which a fake clock would run on. So the loaders are loaded beforehand. */
export function loadLoaders() {
  const loaders = ["grub", "grub-legacy", "syslinux", "kexec-loader", "bls"].map(
    (name) => import(`../../lib/loaders/${name}/loader.ts`),
  );
  return Promise.all([...loaders, import("../../lib/boot/sources/programs.ts")]);
}

/** A volume with a GRUB config that has an entry of each of these titles, and their kernels. */
export function grubVolume(titles, { script = "", ...names } = {}) {
  const entries = titles.map((title) => `menuentry ${title} { linux /${title}; }\n`);
  const kernels = Object.fromEntries(titles.map((title) => [title, "kernel"]));
  return { files: { "boot/grub/grub.cfg": `${script}\n${entries.join("")}`, ...kernels }, ...names };
}
