/** What the kernel shows of the firmware, for the loaders that ask it. */
import { readFileSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";
import { GLOBAL_GUID, readEfiVariable } from "./efi-variables.ts";

/** x86's `boot_params.secure_boot`, and its value `efi_secureboot_mode_enabled`. */
const BOOT_PARAMS_OFFSET = 0x1ec;
const MODE_ENABLED = 3;

function contentOf(path: string): Buffer | undefined {
  return orElse(undefined, () => readFileSync(path));
}

export function smbiosTable(): Buffer | undefined {
  return contentOf("/sys/firmware/dmi/tables/DMI");
}

/** x86 tells this without efivarfs, which is often not mounted. */
export function isSecureBoot(): boolean {
  return (
    contentOf("/sys/kernel/boot_params/data")?.[BOOT_PARAMS_OFFSET] === MODE_ENABLED ||
    orElse(undefined, () => readEfiVariable(`SecureBoot-${GLOBAL_GUID}`))?.[0] === 1
  );
}
