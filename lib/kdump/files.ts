/** Careful steps on a mounted file system, for the capture system and for the host. */
import { mkdir, open, rename } from "node:fs/promises";
import { dirname } from "node:path/posix";
import { errorCode, failureOf } from "../../base/failure.ts";

/** False if it is there already. */
export async function makeIfNew(directory: string): Promise<boolean> {
  try {
    await mkdir(directory);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw failureOf(`cannot make ${directory}`, error);
  }
}

async function syncPath(path: string): Promise<void> {
  const handle = await open(path, "r");
  await handle.sync().finally(() => handle.close());
}

/** Renames a file once all of it is on the disk. */
export async function commitFile(draft: string, path: string): Promise<void> {
  await syncPath(draft).catch((error: unknown) => {
    throw failureOf(`cannot sync ${draft}`, error);
  });
  await rename(draft, path);
  // Not every file system can sync a directory, and the file is whole either way.
  await syncPath(dirname(path)).catch(() => {});
}
