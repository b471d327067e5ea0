/** UEFI's variables, through efivarfs. A name is that of the variable's file: `NAME-GUID`. */
import { constants, existsSync, readdirSync, readFileSync, statfsSync, unlinkSync, writeSync } from "node:fs";
import { describeError, errorCode, Failure } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { orElse } from "../../base/or-else.ts";
import { loadFileSystem } from "../modules/on-demand.ts";
import { MS, mount } from "./mount.ts";
import { syscall } from "./syscall.ts";

export const EFI_VARIABLES = "/sys/firmware/efi/efivars";
/** The vendor of the variables that the UEFI specification defines. */
export const GLOBAL_GUID = "8be4df61-93ca-11d2-aa0d-00e098032b8c";
/** A variable's file starts with its attributes. */
export const ATTRIBUTES_SIZE = 4;

const EFIVARFS_MAGIC = 0xde5e81e4;
/** Non-volatile, and visible both before and after the system starts. Linux can create no other kind. */
const ATTRIBUTES = Buffer.from([7, 0, 0, 0]);
const NON_VOLATILE = 1;
const FS_IOC_SETFLAGS = 0x40086602;

export interface EfiVariables {
  names(): string[];
  /** Undefined if there is no such variable. */
  read(name: string): Buffer | undefined;
  /** Whether there is such a variable, and it lasts only until a reset. Linux can neither change nor delete it. */
  isVolatile(name: string): boolean;
  /** Does nothing if the variable has this value already, because each write wears the firmware's flash. */
  write(name: string, value: Buffer): void;
  /** Does nothing if there is no such variable. */
  remove(name: string): void;
}

function contentOf(name: string): Buffer | undefined {
  const path = `${EFI_VARIABLES}/${name}`;
  const content = existsSync(path) ? readFileSync(path) : undefined;
  // A write that the firmware refused can leave an empty file.
  return content?.length ? content : undefined;
}

/** For a caller that cannot wait. It finds no variable unless efivarfs has been mounted. */
export function readEfiVariable(name: string): Buffer | undefined {
  return contentOf(name)?.subarray(ATTRIBUTES_SIZE);
}

/** The kernel makes a variable that it does not know immutable, so that `rm -r` cannot remove it. */
function makeMutable(path: string): void {
  if (existsSync(path)) withOpenFile(path, "r", (fd) => syscall("ioctl", fd, FS_IOC_SETFLAGS, Buffer.alloc(8)));
}

const FIRMWARE: EfiVariables = {
  names: () => readdirSync(EFI_VARIABLES),
  read: readEfiVariable,
  isVolatile: (name) => !((orElse(undefined, () => contentOf(name))?.[0] ?? NON_VOLATILE) & NON_VOLATILE),
  write(name, value) {
    if (readEfiVariable(name)?.equals(value)) return;
    const path = `${EFI_VARIABLES}/${name}`;
    makeMutable(path);
    withOpenFile(path, constants.O_WRONLY | constants.O_CREAT, (fd) =>
      writeSync(fd, Buffer.concat([ATTRIBUTES, value])),
    );
  },
  remove(name) {
    const path = `${EFI_VARIABLES}/${name}`;
    makeMutable(path);
    if (existsSync(path)) unlinkSync(path);
  },
};

/** Mounts efivarfs if that has not been done. Returns undefined on a machine that UEFI did not start. */
export async function openEfiVariables(): Promise<EfiVariables | undefined> {
  if (!existsSync(EFI_VARIABLES)) return undefined;
  if (statfsSync(EFI_VARIABLES).type >>> 0 === EFIVARFS_MAGIC) return FIRMWARE;
  await loadFileSystem("efivarfs");
  try {
    mount({ source: "efivarfs", target: EFI_VARIABLES, type: "efivarfs", flags: MS.NOSUID | MS.NODEV | MS.NOEXEC });
  } catch (error) {
    if (errorCode(error) === "ENODEV")
      throw new Failure("ENODEV", "the kernel has no efivarfs driver; add its module with --kernel-modules");
    if (errorCode(error) !== "EBUSY") throw error;
  }
  return FIRMWARE;
}

let hasFailed = false;

/** For a boot, which goes on without the variables. `say` is told once a process what is lost by that. */
export async function optionalEfiVariables(say: (message: string) => unknown): Promise<EfiVariables | undefined> {
  try {
    return await openEfiVariables();
  } catch (error) {
    const lost = "BootOrder and bootctl's choices are ignored, and no boot is counted";
    const isNews = !hasFailed;
    hasFailed = true;
    if (isNews) await say(`cannot use the EFI variables, so ${lost}: ${describeError(error)}`);
    return undefined;
  }
}
