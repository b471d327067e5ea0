import type { Context } from "mkinitramfs/command";
import { longNames, usageError } from "../../../lib/command/options.ts";

const refused = (help: string): { help: string } => ({ help: `not supported: ${help}` });

/** Those of kexec(8) that are refused by name. */
const REFUSED = {
  entry: { ...refused("jumping back"), value: "ADDRESS" },
  loadPreserveContext: refused("jumping back"),
  loadJumpBackHelper: refused("jumping back"),
  realMode: refused("entering a kernel in real mode"),
  argsElf: refused("arguments in ELF notes"),
  "elf32-core-headers": refused("32-bit core headers"),
  passMemmapCmdline: refused("crash kernels through kexec_load"),
  devicetreeblob: { ...refused("it is for ppc64"), value: "FILE" },
  dtNoOldRoot: refused("it is for ppc64"),
  loadLiveUpdate: refused("it is for a running Xen"),
  execLiveUpdate: refused("it is for a running Xen"),
} as const;

export const OPTIONS = {
  load: { short: "l", help: "only load KERNEL" },
  loadPanic: { short: "p", help: "load KERNEL to run after a panic" },
  exec: { short: "e", help: "start the loaded kernel now" },
  force: { short: "f", help: "load KERNEL and start it now, without a shutdown" },
  unload: { short: "u", help: "unload the kernel; after -p, the one for a panic" },
  status: { short: "S", help: "exit with 1 if a panic kernel is loaded, else 0; with -l, the other kernel" },
  kexecFileSyscall: { short: "s", help: "use only kexec_file_load" },
  kexecSyscall: { short: "c", help: "use only kexec_load" },
  kexecSyscallAuto: { short: "a", help: "use whichever call can load it (the default)" },
  type: { short: "t", value: "TYPE", help: "take KERNEL only as this format" },
  noIfdown: { short: "x", help: "leave the network interfaces up" },
  noSync: { short: "y", help: "do not write cached data to disk, nor leave the file systems clean" },
  noChecks: { short: "i", help: "no checksum between the kernels, as is always so with kexec_load" },
  debug: { short: "d", help: "show the format, the calls, the segments and MULTIBOOT_DEBUG_INFO" },
  append: { long: ["append", "command-line"], value: "TEXT", help: "the kernel's command line" },
  reuseCmdline: { help: "put the running kernel's command line in front of that" },
  initrd: { long: ["initrd", "ramdisk"], value: "FILE", help: "the initrd" },
  reuseinitrd: { help: "use the running kernel's initrd, which retain_initrd kept" },
  module: { value: "'FILE ARGS'", multiple: true, help: "a multiboot module; may be repeated" },
  dtb: { value: "FILE", help: "a device tree in place of the running one (arm64)" },
  memMin: { value: "ADDRESS", help: "place nothing below this address" },
  memMax: { value: "ADDRESS", help: "place nothing above this address" },
  resetVga: { help: "put the VGA card into text mode before the kernel starts" },
  consoleVga: { help: "show a line on the screen between the kernels" },
  consoleSerial: { help: "send a line to the serial port between the kernels" },
  serial: { value: "PORT", help: "that port: ttyS0 (the default) to ttyS3, or an address such as 0x3f8" },
  serialBaud: { value: "RATE", help: "its speed, from 9600 to 115200; the default is to leave it" },
  "entry-32bit": { help: "enter a bzImage in 32-bit protected mode" },
  noefi: { help: "hide UEFI from the next kernel" },
  reuseVideoType: { help: "tell the next kernel of the screen as it is, as is always done" },
  argsNone: { help: "give an ELF kernel no command line and no initrd" },
  argsLinux: { help: "give an ELF kernel Linux's boot parameters, as is always done" },
  "elf64-core-headers": { help: "describe a crash with 64-bit ELF headers, as is always done" },
  printCkrSize: { help: "print the bytes reserved for a panic kernel" },
  version: { short: "v", help: "print what this program is" },
  usage: { short: "h?", long: [], help: "as --help" },
  ...REFUSED,
} as const;

export type KexecContext = Context<typeof OPTIONS>;

export function refuseUnsupported({ given }: KexecContext): void {
  for (const [key, spec] of Object.entries(REFUSED)) {
    if (given.some((option) => option.key === key)) throw usageError(`--${longNames(key, spec)[0]} is ${spec.help}`);
  }
}
