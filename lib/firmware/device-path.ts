/** UEFI's device paths, as pure functions of bytes. See the chapter "Device Path Protocol" of the UEFI specification. */
import { Failure } from "../../base/failure.ts";
import { struct } from "../../base/struct.ts";
import { formatGuid, fromUtf16 } from "../storage/formats/identifiers.ts";

/** One step of the way from the processor to a file. Ports count from 0. */
export type PathNode =
  | { readonly kind: "pci root"; readonly uid: number }
  | { readonly kind: "pci"; readonly device: number; readonly function: number }
  | { readonly kind: "ide"; readonly channel: number; readonly drive: number }
  | { readonly kind: "sata"; readonly port: number; readonly multiplierPort: number | undefined }
  | { readonly kind: "scsi"; readonly target: number; readonly lun: number }
  | { readonly kind: "nvme"; readonly namespace: number }
  | { readonly kind: "usb"; readonly port: number }
  | { readonly kind: "unit"; readonly lun: number }
  /** `uuid` is what `blkid` calls PARTUUID. It is undefined if the disk has no signature. */
  | { readonly kind: "partition"; readonly number: number; readonly uuid: string | undefined }
  | { readonly kind: "file"; readonly name: string }
  | { readonly kind: "network" | "other"; readonly type: number; readonly subtype: number; readonly data: Buffer };

export type DevicePath = readonly PathNode[];

const END = 0x7f;
const MESSAGING = 3;
/** InfiniBand, MAC, IPv4, IPv6, iSCSI, VLAN, URI and Wi-Fi. */
const NETWORK_SUBTYPES = [9, 11, 12, 13, 19, 20, 24, 28];
/** PNP0A03 and PNP0A08, in ACPI's packed form. */
const PCI_ROOTS = [0x0a0341d0, 0x0a0841d0];
/** Set in a SATA node's multiplier port if the disk is plugged in directly. */
const NO_MULTIPLIER = 0x8000;
const SIGNATURE = { MBR: 1, GPT: 2 } as const;

const header = struct("a node of the device path", { type: "u8", subtype: "u8", length: "u16" });
const pci = struct("a PCI node", { function: "u8", device: "u8" });
const acpi = struct("an ACPI node", { hid: "u32", uid: "u32" });
const ide = struct("an IDE node", { channel: "u8", drive: "u8" });
const scsi = struct("a SCSI node", { target: "u16", lun: "u16" });
const usb = struct("a USB node", { port: "u8" });
const unit = struct("a logical unit's node", { lun: "u8" });
const sata = struct("a SATA node", { port: "u16", multiplierPort: "u16" });
const nvme = struct("an NVMe node", { namespace: "u32" });
const hardDrive = struct("a partition's node", {
  number: "u32",
  start: "u64",
  size: "u64",
  signature: 16,
  format: "u8",
  signatureType: "u8",
});

function partitionNode(data: Buffer): PathNode {
  const { number, signature, signatureType } = hardDrive.read(data);
  if (signatureType === SIGNATURE.GPT) return { kind: "partition", number, uuid: formatGuid(signature) };
  const serial = signatureType === SIGNATURE.MBR ? signature.readUInt32LE() : 0;
  const uuid = `${serial.toString(16).padStart(8, "0")}-${number.toString(16).padStart(2, "0")}`;
  return { kind: "partition", number, uuid: serial ? uuid : undefined };
}

function sataNode(data: Buffer): PathNode {
  const { port, multiplierPort } = sata.read(data);
  return { kind: "sata", port, multiplierPort: multiplierPort & NO_MULTIPLIER ? undefined : multiplierPort };
}

function acpiNode(data: Buffer): PathNode | undefined {
  const { hid, uid } = acpi.read(data);
  return PCI_ROOTS.includes(hid) ? { kind: "pci root", uid } : undefined;
}

/** By type and subtype. */
const DECODERS: Readonly<Record<string, (data: Buffer) => PathNode | undefined>> = {
  "1/1": (data) => ({ kind: "pci", ...pci.read(data) }),
  "2/1": acpiNode,
  "2/2": acpiNode,
  "3/1": (data) => ({ kind: "ide", ...ide.read(data) }),
  "3/2": (data) => ({ kind: "scsi", ...scsi.read(data) }),
  "3/5": (data) => ({ kind: "usb", ...usb.read(data) }),
  "3/17": (data) => ({ kind: "unit", ...unit.read(data) }),
  "3/18": sataNode,
  "3/23": (data) => ({ kind: "nvme", ...nvme.read(data) }),
  "4/1": partitionNode,
  "4/4": (data) => ({ kind: "file", name: fromUtf16(data) }),
};

/** The first path in `bytes`. Throws if it is damaged. */
export function parseDevicePath(bytes: Buffer): DevicePath {
  const nodes: PathNode[] = [];
  for (let at = 0; ; ) {
    const { type, subtype, length } = header.read(bytes, at);
    if (type === END) return nodes;
    if (length < header.size || at + length > bytes.length)
      throw new Failure("BAD_INPUT", `a node of the device path has the impossible length ${length}`);
    const data = bytes.subarray(at + header.size, at + length);
    const kind = type === MESSAGING && NETWORK_SUBTYPES.includes(subtype) ? "network" : "other";
    nodes.push(DECODERS[`${type}/${subtype}`]?.(data) ?? { kind, type, subtype, data });
    at += length;
  }
}

export function nodesOf<K extends PathNode["kind"]>(path: DevicePath, kind: K): (PathNode & { kind: K })[] {
  return path.filter((node): node is PathNode & { kind: K } => node.kind === kind);
}

/** The PARTUUID of the partition that a path leads to. A logical partition's node follows that of the extended one. */
export function partitionOf(path: DevicePath): string | undefined {
  return nodesOf(path, "partition").at(-1)?.uuid;
}

/** The file that a path ends in, from its volume's root and with forward slashes. It may be spread over several nodes. */
export function fileOf(path: DevicePath): string | undefined {
  const parts = nodesOf(path, "file").flatMap(({ name }) => name.split(/[\\/]/).filter(Boolean));
  return parts.length > 0 ? `/${parts.join("/")}` : undefined;
}
