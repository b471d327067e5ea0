import { closeSync, openSync } from "node:fs";
import { toPath } from "../../base/bytes.ts";
import { errorCode, expectedCause, Failure, type FailureCode, hasCode } from "../../base/failure.ts";
import { initModule, initModuleFile } from "../linux/modules.ts";
import { readUnpacked } from "./module-file.ts";

const CAUSES: Partial<Record<FailureCode, string>> = {
  EEXIST: "it is already loaded",
  ENOEXEC: "it is not a module for this kernel",
  ENOENT: "it needs a symbol that the kernel lacks; see dmesg",
  EKEYREJECTED: "the kernel does not accept its signature",
};

function withCause(error: unknown): Failure {
  const code = errorCode(error) ?? "FAILED";
  return new Failure(code, CAUSES[code] ?? expectedCause(error));
}

async function insertOpenFile(path: string, fd: number, parameters: string): Promise<void> {
  const compressed = /\.(gz|xz|zst)$/.test(path);
  try {
    await initModuleFile(fd, parameters, compressed);
  } catch (error) {
    if (!compressed || !hasCode(error, ["EINVAL", "ENOTSUP"])) throw error;
    // This kernel cannot unpack it.
    await initModule(await readUnpacked(path), parameters);
  }
}

/** Loads one module file, compressed or not. The caller adds the file's name to an error. */
export async function insertModule(path: string, parameters: string): Promise<void> {
  const fd = openSync(toPath(path), "r");
  try {
    await insertOpenFile(path, fd, parameters);
  } catch (error) {
    throw withCause(error);
  } finally {
    closeSync(fd);
  }
}

/** As `insertModule`, for one that is unpacked and in memory. */
export async function insertModuleImage(image: Uint8Array, parameters: string): Promise<void> {
  try {
    await initModule(image, parameters);
  } catch (error) {
    throw withCause(error);
  }
}
