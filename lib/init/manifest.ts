/** What the builder tells init. An image that needs none of it has no such file. */
import { readFileSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";

export const MANIFEST_FILE = "/etc/mkinitramfs.json";

export const FAILURE_ACTIONS = ["retry", "shell", "reboot", "poweroff", "boot"] as const;

export interface Manifest {
  /** The value of `--on-failure`. */
  readonly onFailure?: (typeof FAILURE_ACTIONS)[number];
  /** The name in the certificate with which the image is signed for Secure Boot. */
  readonly signedBy?: string;
  /** The paths of the user's own commands that have these names. */
  readonly replaced?: { readonly boot?: string; readonly pxeboot?: string };
}

export function readManifest(): Manifest {
  return orElse({}, () => JSON.parse(readFileSync(MANIFEST_FILE, "utf8")) as Manifest);
}
