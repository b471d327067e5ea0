/** What `run` appends to an image for init: the script, the list of shares, and the drivers that these need. */
import { statSync } from "node:fs";
import { basename } from "node:path";
import { errorCode, failureOf } from "../../base/failure.ts";
import { type ArchiveRecord, bytesContent, directory, file, fileContent } from "../../initramfs/record.ts";
import { DRIVERS_DIRECTORY, SCRIPT_FILE, SETUP_FILE, type Setup } from "../../lib/init/script-protocol.ts";
import { openIndex } from "../modules/open-index.ts";
import { sourceOf } from "../modules/records.ts";
import { named } from "../modules/selection.ts";
import type { Share } from "./shares.ts";

export interface GuestRequest {
  readonly script: string | undefined;
  readonly shares: readonly Share[];
  readonly repeats: boolean;
  /** The kernel's `lib/modules/VERSION` folder. Without it, the kernel or the image has to have the drivers. */
  readonly modules: string | undefined;
}

/** The files of a virtio driver and of all that it needs, in the order to load them. */
async function virtioDriver(modules: string, name: string): Promise<string[]> {
  const index = await openIndex(modules);
  const wanted = ["virtio_pci", name].flatMap((each) => named(index, each));
  return wanted.flatMap((module) => [...index.dependencies(module), module]).map((module) => sourceOf(index, module));
}

async function driverRecords({ script, shares, modules }: GuestRequest): Promise<ArchiveRecord[]> {
  const records = new Map<string, ArchiveRecord>();
  const add = async (name: string): Promise<void> => {
    for (const path of modules ? await virtioDriver(modules, name) : []) {
      records.set(
        path,
        file(`${DRIVERS_DIRECTORY.slice(1)}/${basename(path)}`, fileContent(path, statSync(path).size)),
      );
    }
  };
  if (script !== undefined) {
    // Without the port, the script's output takes the console.
    await add("virtio_console").catch((error: unknown) => errorCode(error) ?? Promise.reject(error));
  }
  if (shares.length > 0) {
    await add("virtiofs").catch((error: unknown) => Promise.reject(failureOf("--share needs virtiofs", error)));
  }
  return [...records.values()];
}

export async function guestRecords(request: GuestRequest): Promise<ArchiveRecord[]> {
  const { script, shares, repeats } = request;
  const drivers = await driverRecords(request);
  const setup: Setup = {
    drivers: drivers.map(({ name }) => basename(name)),
    shares: shares.map(({ tag, path }) => ({ tag, path })),
    repeats,
  };
  return [
    ...(script === undefined ? [] : [file(SCRIPT_FILE.slice(1), bytesContent(script))]),
    file(SETUP_FILE.slice(1), bytesContent(JSON.stringify(setup))),
    directory(DRIVERS_DIRECTORY.slice(1)),
    ...drivers,
  ];
}
