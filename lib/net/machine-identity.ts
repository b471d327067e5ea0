/** What this machine is, for boot servers that tell machines apart. */
import { existsSync, readFileSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";
import { isThisExecutable } from "../command/program.ts";

/** A field of `/sys/class/dmi/id`, such as `product_serial`; undefined if the firmware has none. */
export function smbiosField(name: string): string | undefined {
  return orElse(undefined, () => readFileSync(`/sys/class/dmi/id/${name}`, "utf8").trim() || undefined);
}

/** In lower case. */
export function machineUuid(): string | undefined {
  return smbiosField("product_uuid")?.toLowerCase();
}

export function bootedByUefi(): boolean {
  return process.arch === "arm64" || existsSync("/sys/firmware/efi");
}

/** The client system architecture of RFC 4578, as IANA's registry numbers it. */
export function clientArchitecture(): number {
  return process.arch === "arm64" ? 11 : bootedByUefi() ? 7 : 0;
}

/** How we introduce ourselves to a boot server: as a PXE ROM, and as iPXE, so that it sends the script and not iPXE. */
export function pxeClient(): { vendorClass: string; userClass: string } {
  return {
    vendorClass: `PXEClient:Arch:${String(clientArchitecture()).padStart(5, "0")}:UNDI:002001`,
    userClass: "iPXE",
  };
}

/** False on an ordinary host, where the network and the shutdown are someone else's to manage. */
export function isOurImage(): boolean {
  return isThisExecutable("/init");
}
