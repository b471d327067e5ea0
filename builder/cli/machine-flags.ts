/** The flags that describe a machine, for `run` and `dev`. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { DISK_BUSES, type Disk, type Forward } from "../qemu/arguments.ts";
import { GDB_PORT, type MachineRequest } from "../qemu/prepare.ts";
import { type ImageFlags, parseWithImageOptions } from "./image-flags.ts";
import { positiveNumber, repeated } from "./program.ts";

const MAX_PORT = 65_535;

export interface MachineFlags extends MachineRequest {
  readonly timeout?: number;
}

function mebibytes(text: string): number {
  const [, number, unit = ""] = /^([1-9]\d*)(?:([MG])(?:i?B)?)?$/i.exec(text) ?? [];
  if (number === undefined) throw new InvalidArgumentError("Write it as 512, 512M or 2G.");
  return Number(number) * (unit.toUpperCase() === "G" ? 1024 : 1);
}

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a positive whole number.");
}

function pattern(text: string): RegExp {
  if (text === "") throw new InvalidArgumentError("It is empty.");
  try {
    return new RegExp(text);
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
}

function addDisk(text: string, disks: readonly Disk[] = []): Disk[] {
  const bus = DISK_BUSES.find((name) => text.startsWith(`${name}:`));
  return [...disks, { path: bus ? text.slice(bus.length + 1) : text, bus }];
}

function addForward(text: string, forwards: readonly Forward[] = []): Forward[] {
  const [host = 0, guest = 0] = /^\d+:\d+$/.test(text) ? text.split(":").map(Number) : [];
  if ([host, guest].every((port) => port > 0 && port <= MAX_PORT)) return [...forwards, { host, guest }];
  throw new InvalidArgumentError(`Write it as HOST:GUEST, two ports from 1 to ${MAX_PORT}.`);
}

/** Parses `args` by the program's own options, those of a machine and those of an image. */
export function parseWithMachineOptions(
  program: Command,
  args: readonly string[],
): { flags: MachineFlags; imageFlags: ImageFlags; imageOptions: readonly Option[] } {
  program
    .option("--kernel <file>", "the kernel (default: the config's, else this machine's, else Debian's)")
    .option("--uefi", "boot under UEFI firmware, as a unified image, a disk and an ISO always do")
    .option(
      "--uefi-variables <file>",
      "as --uefi, and keep the firmware's variables in this file, made if it is absent",
    )
    .option(
      "--disk <[bus:]path>",
      `attach a disk image, or a copy of a directory; the bus is ${DISK_BUSES.join(", ")} (default: nvme)`,
      addDisk,
    )
    .option("--cdrom <file>", "attach an ISO image")
    .option("--share <dir[:path]>", "mount a directory of this machine in the guest, writable", repeated)
    .option("--append <text>", "more kernel arguments", repeated)
    .option("--memory <size>", "RAM, as 512M or 2G (default: what the image needs, and 768M)", mebibytes)
    .option("--cpus <count>", "the number of processors (default: 1)", count)
    .option("--net", "give the guest a network card, with DHCP and a way out through this machine")
    .addOption(new Option("--net-restricted", "give it that card and DHCP, but no way out").conflicts("net"))
    .option("--forward <host:guest>", "lead a TCP port of 127.0.0.1 to a port of the guest", addForward)
    .option("--gdb", `wait for a debugger on 127.0.0.1:${GDB_PORT}`)
    .addOption(
      new Option("--accel <kind>", "auto, the default, is KVM if a guest runs under it").choices([
        "auto",
        "kvm",
        "tcg",
      ]),
    )
    .option("--qemu-arg <argument>", "one more argument for QEMU", repeated)
    .option("--timeout <seconds>", "stop the machine if a run takes longer than this", positiveNumber)
    .option("--until <pattern>", "succeed when a line of the console matches this regular expression", pattern)
    .option("--console-log <file>", "keep the whole console in this file");
  const ownOptions = program.options.length;
  parseWithImageOptions(program, args);
  const flags = program.opts();
  const imageOptions = program.options.slice(ownOptions).filter((option) => option.attributeName() in flags);
  const names = imageOptions.map((option) => option.attributeName());
  return { flags, imageOptions, imageFlags: Object.fromEntries(names.map((name) => [name, flags[name]])) };
}
