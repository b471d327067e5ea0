import { toCString } from "../../base/bytes.ts";
import { struct } from "../../base/struct.ts";
import { blockingCall } from "./blocking/call.ts";
import { addressOf } from "./ffi.ts";
import { syscall } from "./syscall.ts";

const KEXEC_FILE = { UNLOAD: 1, ON_CRASH: 2, NO_INITRAMFS: 4 } as const;
const KEXEC_ON_CRASH = 1;

const kexecSegment = struct("kexec_segment", { buffer: "big64", bufferSize: "u64", address: "u64", size: "u64" });

/** Has the kernel load its successor from open files, which it may have to read from a disk. `kill` ends that. */
export async function kexecFileLoad(
  { kernel, initrd, cmdline }: { readonly kernel: number; readonly initrd?: number; readonly cmdline: string },
  crash: boolean,
  kill?: AbortSignal,
): Promise<void> {
  const text = toCString(cmdline);
  const flags = (initrd === undefined ? KEXEC_FILE.NO_INITRAMFS : 0) | (crash ? KEXEC_FILE.ON_CRASH : 0);
  await blockingCall(["kexec_file_load", kernel, initrd ?? -1, text.length, text, flags], { kill });
}

export function kexecFileUnload(crash: boolean): void {
  syscall("kexec_file_load", -1, -1, 0, null, KEXEC_FILE.UNLOAD | (crash ? KEXEC_FILE.ON_CRASH : 0));
}

/** Gives the kernel the next one's memory, in whole pages. A segment's bytes may be those of a mapped file. */
export async function kexecLoad(
  entry: number,
  segments: readonly { readonly start: number; readonly end: number; readonly bytes: Uint8Array }[],
  kill?: AbortSignal,
): Promise<void> {
  const table = segments.map(({ start, end, bytes }) =>
    kexecSegment.pack({ buffer: addressOf(bytes), bufferSize: bytes.length, address: start, size: end - start }),
  );
  await blockingCall(["kexec_load", entry, segments.length, Buffer.concat(table), 0], { kill, kept: segments });
}

export function kexecUnload(crash: boolean): void {
  syscall("kexec_load", 0, 0, null, crash ? KEXEC_ON_CRASH : 0);
}
