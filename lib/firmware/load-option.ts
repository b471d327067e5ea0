/** The value of a `BootXXXX` variable, which the UEFI specification calls `EFI_LOAD_OPTION`. */
import { Failure } from "../../base/failure.ts";
import { struct } from "../../base/struct.ts";
import { fromUtf16 } from "../storage/formats/identifiers.ts";
import { type DevicePath, parseDevicePath } from "./device-path.ts";

export interface LoadOption {
  /** As the firmware has it. Pass it through `printable` before it reaches a terminal. */
  readonly title: string;
  /** Whether the firmware tries it by itself. */
  readonly isActive: boolean;
  /** Whether it is kept out of the firmware's menu. */
  readonly isHidden: boolean;
  /** Whether it is a tool, such as the firmware's setup, and no way to boot. */
  readonly isApplication: boolean;
  readonly path: DevicePath;
  /** What the program is given. It is often text in UTF-16. */
  readonly data: Buffer;
}

const FLAGS = { ACTIVE: 0x1, HIDDEN: 0x8, CATEGORY: 0x1f00 } as const;

const header = struct("the boot option", { flags: "u32", pathLength: "u16" });

/** Throws if the option is damaged. */
export function parseLoadOption(bytes: Buffer): LoadOption {
  const { flags, pathLength } = header.read(bytes);
  const title = fromUtf16(bytes.subarray(header.size));
  const start = header.size + 2 * (title.length + 1);
  if (start + pathLength > bytes.length) throw new Failure("TRUNCATED", "the boot option is cut short");
  return {
    title,
    isActive: (flags & FLAGS.ACTIVE) !== 0,
    isHidden: (flags & FLAGS.HIDDEN) !== 0,
    isApplication: (flags & FLAGS.CATEGORY) !== 0,
    path: parseDevicePath(bytes.subarray(start, start + pathLength)),
    data: bytes.subarray(start + pathLength),
  };
}
