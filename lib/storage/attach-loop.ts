/** Gets a loop device for a file, loading the driver if need be. */
import { constants } from "node:fs";
import { errorCode } from "../../base/failure.ts";
import { openFile, withFile } from "../linux/blocking/files.ts";
import { configureLoop, firstFreeLoop, type LoopRequest } from "../linux/loop.ts";
import { loadModuleIfPresent } from "../modules/on-demand.ts";

/** Another program can take a free device before we do. */
const ATTEMPTS = 16;

export async function freeLoopDevice(): Promise<string> {
  await loadModuleIfPresent("loop");
  return firstFreeLoop();
}

/** Attaches a file, and calls `use` with the device while holding it open, which keeps an `autoClear` one attached. */
export async function attachLoop<T>(request: LoopRequest, use: (device: string) => Promise<T> | T): Promise<T> {
  const flags = request.readOnly ? constants.O_RDONLY : constants.O_RDWR;
  for (let attempt = 1; ; attempt++) {
    const free = await freeLoopDevice();
    const device = request.device ?? free;
    const loop = await openFile(device, flags);
    let attached = false;
    try {
      await withFile(request.file, flags, (file) => configureLoop(loop, file, request));
      attached = true;
      return await use(device);
    } catch (error) {
      if (attached || request.device || errorCode(error) !== "EBUSY" || attempt === ATTEMPTS) throw error;
    } finally {
      await loop.close();
    }
  }
}
