/** What tells this machine from others, for a server that keeps an inventory. */
import { existsSync } from "node:fs";
import { kernelText } from "../linux/kernel-files.ts";
import { listLinks } from "../net/links.ts";
import { machineUuid, smbiosField } from "../net/machine-identity.ts";

/** A field is undefined if the firmware lacks it, or has only a placeholder there. */
export interface MachineIdentity {
  readonly vendor?: string;
  readonly product?: string;
  readonly serial?: string;
  /** In lower case. */
  readonly uuid?: string;
  readonly architecture: "x64" | "arm64";
  readonly isEfi: boolean;
  /** The hardware address that each network card came with, by the name of its interface. */
  readonly macs: Readonly<Record<string, string>>;
}

const DEVICE_TREE = "/sys/firmware/devicetree/base";
/** Boards leave the factory with these, so many machines share them. */
const PLACEHOLDERS = [
  /^(to be filled by o\.?e\.?m\.?|default string|system (manufacturer|product name|serial number))$/i,
  /^(not (specified|applicable|available)|none|n\/a|unknown)$/i,
  /^(0?1234567890?|[0-]+|[f-]+|03000200-0400-0500-0006-000700080009)$/i,
];

/** The first of the texts that says something about this machine. */
function firstMeaningful(...texts: (string | undefined)[]): string | undefined {
  return texts.find((text) => text && !PLACEHOLDERS.some((pattern) => pattern.test(text)));
}

/** The first string of a property of the device tree's root. */
function treeProperty(name: string): string | undefined {
  return kernelText(`${DEVICE_TREE}/${name}`).split("\0")[0];
}

export function machineIdentity(): MachineIdentity {
  const cards = listLinks().filter(({ kind, permanentMac }) => kind === undefined && /[1-9a-f]/.test(permanentMac));
  return {
    vendor: firstMeaningful(smbiosField("sys_vendor"), treeProperty("compatible")?.split(",")[0]),
    product: firstMeaningful(smbiosField("product_name"), treeProperty("model")),
    serial: firstMeaningful(smbiosField("product_serial"), smbiosField("board_serial"), treeProperty("serial-number")),
    uuid: firstMeaningful(machineUuid()),
    architecture: process.arch === "arm64" ? "arm64" : "x64",
    isEfi: existsSync("/sys/firmware/efi"),
    macs: Object.fromEntries(cards.map(({ name, permanentMac }) => [name, permanentMac])),
  };
}
