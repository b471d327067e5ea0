import { constants, readFileSync } from "node:fs";
import { isMissing } from "../../base/failure.ts";
import { blockingCall } from "./blocking/call.ts";
import { syscall } from "./syscall.ts";

const MODULE_INIT_COMPRESSED_FILE = 4;

export interface LoadedModule {
  readonly name: string;
  readonly size: number;
  readonly references: number;
  readonly users: readonly string[];
}

/** Loads a module from an open file. Only some kernels can unpack a `compressed` one. A driver may wait for its devices. */
export async function initModuleFile(fd: number, parameters: string, compressed: boolean): Promise<void> {
  await blockingCall(["finit_module", fd, parameters, compressed ? MODULE_INIT_COMPRESSED_FILE : 0]);
}

export async function initModule(image: Uint8Array, parameters: string): Promise<void> {
  await blockingCall(["init_module", image, image.length, parameters]);
}

export function deleteModule(name: string, { force = false } = {}): void {
  syscall("delete_module", name, constants.O_NONBLOCK | (force ? constants.O_TRUNC : 0));
}

/** Newest first; none if the kernel takes no modules. */
export function loadedModules(): LoadedModule[] {
  let table = "";
  try {
    table = readFileSync("/proc/modules", "latin1");
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
  return (table.match(/.+/g) ?? []).map((line) => {
    const [name = "", size, references, users = ""] = line.split(" ");
    return { name, size: Number(size), references: Number(references) || 0, users: users.match(/(?<=^|,)\w+/g) ?? [] };
  });
}
