/** Dumps to a file system, local or not, and to a raw device. */
import { constants, mkdirSync } from "node:fs";
import { mkdir, open, readlink, statfs, writeFile } from "node:fs/promises";
import { expectedCause, Failure, failureOf } from "../../base/failure.ts";
import { resolveLinksSlowly } from "../../base/rooted-path.ts";
import { unmountDevice } from "../storage/mount.ts";
import { mountEntry } from "../storage/mount-entry.ts";
import { rawTargetProblem } from "../storage/raw-target.ts";
import { collect } from "./collector.ts";
import { commitFile, makeIfNew } from "./files.ts";
import type { Session } from "./session.ts";
import type { Place } from "./settings.ts";
import { INCOMPLETE_DUMP, newDirectory, type Store } from "./store.ts";

const MOUNT_POINT = "/kdumproot";
/** The magic numbers of FAT and exFAT, whose names cannot hold colons. */
const WITHOUT_COLONS = [0x4d44, 0x2011bab0];
const NEARLY_FULL = 1 << 20;

async function withFullness(error: unknown, directory: string): Promise<unknown> {
  const { bavail, bsize } = await statfs(directory);
  return bavail * bsize < NEARLY_FULL ? new Failure("ENOSPC", `${expectedCause(error)}; the target is full`) : error;
}

/** Mounts the file system. `address` begins the name of the dump's directory. */
export async function mountedStore({ target, path }: Place, address: string, session: Session): Promise<Store> {
  const { source, type, options, mountPoint = MOUNT_POINT } = target;
  try {
    mkdirSync(mountPoint, { recursive: true });
    const entry = { source, target: mountPoint, type, options: `${options},rw` };
    await mountEntry(entry, String, async (message) => session.say(message));
  } catch (error) {
    throw failureOf(`cannot mount ${source} as ${type}`, error);
  }
  let directory: string;
  return {
    async begin(): Promise<string> {
      const inside = await resolveLinksSlowly(path, (each) => readlink(mountPoint + each).catch(() => undefined));
      const parent = mountPoint + inside.replace(/^\/$/, "");
      await mkdir(parent, { recursive: true });
      const name = `${address}-${session.started}`;
      const legal = WITHOUT_COLONS.includes((await statfs(parent)).type) ? name.replaceAll(":", "-") : name;
      directory = await newDirectory(`${parent}/${legal}`, makeIfNew);
      return `${directory.slice(mountPoint.length)} on ${source}`;
    },
    async saveFile(name, bytes, draft): Promise<void> {
      await writeFile(`${directory}/${draft}`, bytes, { mode: 0o600 });
      await commitFile(`${directory}/${draft}`, `${directory}/${name}`);
    },
    async saveDump(collector): Promise<void> {
      // The dump holds every secret that the kernel had, and not every collector knows that.
      const mask = process.umask(0o077);
      try {
        await collect(collector, `${directory}/${INCOMPLETE_DUMP}`, session);
        await commitFile(`${directory}/${INCOMPLETE_DUMP}`, `${directory}/vmcore`);
      } catch (error) {
        throw await withFullness(error, directory);
      } finally {
        process.umask(mask);
      }
    },
    close: () => unmountDevice(mountPoint),
  };
}

export function rawStore(device: string, session: Session): Store {
  return {
    begin: async () => device,
    async saveDump(collector): Promise<void> {
      // The device may have been put to use since the image was loaded, or its name may now be another disk's.
      const problem = await rawTargetProblem(device);
      if (problem) throw new Failure("REFUSED", problem);
      const handle = await open(device, constants.O_WRONLY | constants.O_EXCL);
      try {
        await collect(collector, handle.fd, session);
        await handle.sync();
      } finally {
        await handle.close();
      }
    },
  };
}
