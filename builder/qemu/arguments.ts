import { accessSync, constants } from "node:fs";
import { resolve } from "node:path";
import { type Architecture, hostArchitecture } from "../architecture.ts";

export const DISK_BUSES = ["nvme", "virtio", "scsi", "sata", "usb"] as const;

export interface Disk {
  /** A raw image, or by its suffix a qcow2 one. If it cannot be written, the guest's changes are dropped. */
  readonly path: string;
  /** The default is `nvme`, for which Debian's cloud kernel needs no module. */
  readonly bus?: (typeof DISK_BUSES)[number];
}

export interface Forward {
  readonly host: number;
  readonly guest: number;
}

/** What the firmware tries first. The machine cannot change it. */
export interface BootMedium {
  readonly path: string;
  readonly bus: "usb" | "virtio" | "cdrom";
  /** The path is a folder, which QEMU presents as a FAT disk. */
  readonly isFolder?: boolean;
}

export type FlashFormat = "raw" | "qcow2";

/** The two flash chips of UEFI firmware. */
export interface Uefi {
  readonly code: string;
  /** The machine writes its variables to this file, so give it a copy of the firmware's template. */
  readonly variables: string;
  /** The default of each is `raw`. */
  readonly codeFormat?: FlashFormat;
  readonly variablesFormat?: FlashFormat;
  /** On x64, the board that it needs in place of QEMU's default. */
  readonly board?: keyof typeof UEFI_BOARDS;
}

export interface MachineOptions {
  /** Without a kernel, the firmware boots from the disks or the CD. */
  readonly kernel?: string;
  readonly initrd?: string;
  /** The default is a BIOS on x64, and no firmware on arm64. */
  readonly uefi?: Uefi;
  readonly medium?: BootMedium;
  /** The default is this machine's. */
  readonly arch?: Architecture;
  /** More kernel arguments, after `console=`. */
  readonly append?: string;
  readonly disks?: readonly (string | Disk)[];
  /** An ISO image, in a drive on a virtio SCSI controller. */
  readonly cdrom?: string;
  /** In MiB. */
  readonly memory?: number;
  /** The default is one. */
  readonly cpus?: number;
  /** A virtio card with QEMU's DHCP. `open` has a way out through the host, and `restricted` has none. */
  readonly network?: "open" | "restricted";
  /** TCP ports of the host's 127.0.0.1 that lead to the guest. Without `network`, they give it a restricted one. */
  readonly forwards?: readonly Forward[];
  /** The default is `tcg`, which is emulation. */
  readonly accel?: "kvm" | "tcg";
  /** More arguments for QEMU. */
  readonly qemuArgs?: readonly string[];
}

interface Board {
  readonly program: string;
  readonly debianPackage: string;
  readonly console: string;
  readonly args: Readonly<Record<"kvm" | "tcg", readonly string[]>>;
}

export const BOARDS: Readonly<Record<Architecture, Board>> = {
  x64: {
    program: "qemu-system-x86_64",
    debianPackage: "qemu-system-x86",
    console: "ttyS0",
    // QEMU's default processor is below x86-64-v2. 5-level paging would keep older kernels from being started by kexec.
    args: { kvm: ["-cpu", "host"], tcg: ["-cpu", "max,la57=off"] },
  },
  arm64: {
    program: "qemu-system-aarch64",
    debianPackage: "qemu-system-arm",
    console: "ttyAMA0",
    args: { kvm: ["-M", "virt,gic-version=max", "-cpu", "host"], tcg: ["-M", "virt", "-cpu", "cortex-a72"] },
  },
};

const UEFI_BOARDS = {
  q35: ["-M", "q35"],
  // Only code in system management mode may then write the variables. Not every such firmware can resume from S3.
  "q35-smm": [
    "-M",
    "q35,smm=on",
    "-global",
    "driver=cfi.pflash01,property=secure,value=on",
    "-global",
    "ICH9-LPC.disable_s3=1",
  ],
} as const;

/** The devices, controller first, that put the drive `id` on each bus. */
const DEVICES: Readonly<Record<NonNullable<Disk["bus"]> | "cdrom", (id: string) => string[]>> = {
  nvme: (id) => [`nvme,drive=${id},serial=${id}`],
  virtio: (id) => [`virtio-blk-pci,drive=${id},serial=${id}`],
  scsi: (id) => [`virtio-scsi-pci,id=${id}-host`, `scsi-hd,drive=${id},bus=${id}-host.0`],
  sata: (id) => [`ahci,id=${id}-host`, `ide-hd,drive=${id},bus=${id}-host.0`],
  usb: (id) => [`qemu-xhci,id=${id}-host`, `usb-storage,drive=${id},bus=${id}-host.0`],
  cdrom: (id) => [`virtio-scsi-pci,id=${id}-host`, `scsi-cd,drive=${id},bus=${id}-host.0`],
};

export function mayWrite(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Absolute, or QEMU would take what stands before a colon for a protocol. */
function fileOption(path: string): string {
  return resolve(path).replaceAll(",", ",,");
}

interface Drive {
  readonly id: string;
  readonly bus: keyof typeof DEVICES;
  readonly file: string;
  /** More options of `-drive`, each after a comma. */
  readonly access: string;
}

/** A kernel that QEMU hands over has the index 0. */
const MEDIUM_BOOT_INDEX = 1;
const AS_CD = ",media=cdrom,readonly=on";

function attachedDrive(path: string, id: string, bus: Drive["bus"]): Drive {
  const access = bus === "cdrom" ? AS_CD : mayWrite(path) ? "" : ",snapshot=on";
  return { id, bus, access, file: `${fileOption(path)},format=${path.endsWith(".qcow2") ? "qcow2" : "raw"}` };
}

function bootDrive({ path, bus, isFolder }: BootMedium): Drive {
  const access = bus === "cdrom" ? AS_CD : isFolder ? ",readonly=on" : ",snapshot=on";
  return { id: "medium", bus, access, file: `${isFolder ? "fat:" : ""}${fileOption(path)},format=raw` };
}

function driveArguments({ id, bus, file, access }: Drive, bootIndex?: number): string[] {
  const devices = DEVICES[bus](id).map((device) =>
    bootIndex !== undefined && device.includes("drive=") ? `${device},bootindex=${bootIndex}` : device,
  );
  return ["-drive", `file=${file},if=none,id=${id}${access}`, ...devices.flatMap((device) => ["-device", device])];
}

/** Once any drive has a place in the boot order, the firmware deletes the boot entries of those that have none. */
function attachedDrives({ disks = [], cdrom, medium }: MachineOptions): string[] {
  const drives = disks.map((disk, i) => {
    const { path, bus = "nvme" }: Disk = typeof disk === "string" ? { path: disk } : disk;
    return attachedDrive(path, `disk${i}`, bus);
  });
  if (cdrom !== undefined) drives.push(attachedDrive(cdrom, "cdrom", "cdrom"));
  return drives.flatMap((drive, i) => driveArguments(drive, medium && MEDIUM_BOOT_INDEX + 1 + i));
}

function networkCard({ network, forwards = [] }: MachineOptions): string[] {
  if (network === undefined && forwards.length === 0) return [];
  const settings = [
    "user,id=net",
    ...(network === "open" ? [] : ["restrict=on"]),
    ...forwards.map(({ host, guest }) => `hostfwd=tcp:127.0.0.1:${host}-:${guest}`),
  ];
  return ["-netdev", settings.join(), "-device", "virtio-net-pci,netdev=net,romfile="];
}

function flashChips({ code, codeFormat, variables, variablesFormat, board }: Uefi): string[] {
  const chip = (path: string, format = "raw"): string => `if=pflash,format=${format},file=${fileOption(path)}`;
  const chips = ["-drive", `${chip(code, codeFormat)},readonly=on`, "-drive", chip(variables, variablesFormat)];
  return [...(board ? UEFI_BOARDS[board] : []), ...chips];
}

function directBoot({ kernel, initrd, append = "" }: MachineOptions, { console }: Board): string[] {
  if (kernel === undefined) return [];
  const initrdArguments = initrd === undefined ? [] : ["-initrd", initrd];
  return ["-kernel", kernel, ...initrdArguments, "-append", `console=${console} ${append}`.trim()];
}

/** The command line for a machine whose serial console is `serial`: by default QEMU's standard input and output. */
export function qemuCommand(options: MachineOptions, serial = "stdio"): [string, ...string[]] {
  const { uefi, medium, memory = 768, accel = "tcg", qemuArgs = [] } = options;
  const board = BOARDS[options.arch ?? hostArchitecture()];
  return [
    board.program,
    ...["-nodefaults", "-no-reboot", "-display", "none", "-serial", serial, "-accel", accel, "-m", `${memory}`],
    ...board.args[accel],
    ...(options.cpus === undefined ? [] : ["-smp", `${options.cpus}`]),
    ...(uefi ? flashChips(uefi) : []),
    ...directBoot(options, board),
    ...attachedDrives(options),
    ...networkCard(options),
    // It comes after the other devices, so that they have the same addresses and names without it.
    ...(medium ? driveArguments(bootDrive(medium), MEDIUM_BOOT_INDEX) : []),
    ...qemuArgs,
  ];
}
