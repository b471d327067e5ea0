import type { Range } from "./range.ts";

/** A file to be loaded, wherever it lies. It is read once. */
export interface Payload {
  /** What to call it in messages. */
  readonly name: string;
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Where this process can open the same bytes, which saves a copy of them in memory. */
  localPath?(): Promise<string | undefined> | string;
}

/** How a kernel is entered. `esxi` is ESXBootInfo, or multiboot 1 for the older releases that use that. */
export type BootProtocol = "linux" | "multiboot" | "multiboot2" | "esxi";

/** A file that a multiboot or ESXi kernel finds in memory. */
export interface ModuleRequest {
  readonly payload: Payload;
  /** The module's whole string: nothing is added to it. */
  readonly cmdline: string;
  /** Keeps a gzipped module as it is, as GRUB's `--nounzip` does. */
  readonly raw?: boolean;
}

/** A kernel and all that it starts with. */
export interface LoadRequest {
  /** @internal Refuses one of our own unified images, which would find the same entry again, for ever. */
  readonly refusesOwnImage?: boolean;
  readonly kernel: Payload;
  /** Joined in order, each starting on a 4-byte boundary. A multiboot kernel gets them as its first module. */
  readonly initrds: readonly Payload[];
  /** @internal For a unified kernel image: archives that go before its own, as the kernel takes the first microcode. */
  readonly microcode?: readonly Payload[];
  /** For a unified kernel image, a leading `@N` selects a profile, and nothing else means the profile's own line. */
  readonly cmdline: string;
  /** @internal Adds `cmdline` to a unified kernel image's own, instead of replacing that. */
  readonly addsToOwn?: boolean;
  /** Goes in front of the command line if the kernel turns out to be a multiboot or ESXi kernel. Linux never gets it. */
  readonly kernelName?: string;
  /** Without this, the kernel's content decides. */
  readonly protocol?: BootProtocol;
  readonly modules?: readonly ModuleRequest[];
  /**
   * Says that the strings follow GRUB 2, and so do not begin with file names. Xen and others drop the first word of
   * each string unless the loader's name tells them this.
   */
  readonly grub2Strings?: boolean;
  /** A flattened device tree in place of the running kernel's, on arm64. */
  readonly deviceTree?: Payload;
}

export type KernelFormat = "bzImage" | "ELF" | "multiboot" | "multiboot2" | "ESXBootInfo" | "NBI" | "Image";

export type KexecCall = "kexec_file_load" | "kexec_load";

/** What happens on x86 between the two kernels. Only `kexec_load` lets us run code there. */
export interface EarlyConsole {
  /** Puts a VGA card into text mode. */
  readonly resetVga?: boolean;
  /** Shows a line on the screen. */
  readonly vga?: boolean;
  /** Sends a line to the serial port at this I/O address. */
  readonly serial?: { readonly port: number; readonly baud?: number };
}

/** How to load, as against what. */
export interface LoadOptions {
  /** Loads the kernel that runs after a panic. */
  readonly crash?: boolean;
  /** The only system call to use. */
  readonly call?: KexecCall;
  /** @internal The formats to accept, best first, in place of those of the request's protocol. */
  readonly formats?: readonly KernelFormat[];
  /** Nothing is placed in memory outside this. */
  readonly bounds?: Range;
  /** @internal */
  readonly earlyConsole?: EarlyConsole;
  /** @internal Enters a 64-bit bzImage by its 32-bit protocol. */
  readonly entry32?: boolean;
  /** @internal Hides UEFI from Linux on x86. */
  readonly withoutEfi?: boolean;
  /** @internal Ends the load. With it, the system call is also given up on if it takes too long. */
  readonly signal?: AbortSignal;
  /** Gets warnings. */
  report?(message: string): void;
  /** Gets the format, the calls, the segments and the `MULTIBOOT_DEBUG_INFO:` line. */
  debug?(line: string): void;
}
