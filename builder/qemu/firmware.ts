/** Finds UEFI firmware by the descriptors that distributions install for QEMU. QEMU's docs/interop/firmware.json defines them. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as v from "valibot";
import { Failure, failureOf } from "../../base/failure.ts";
import { parseJson } from "../../base/json-file.ts";
import { orElse } from "../../base/or-else.ts";
import { debianPackage, hasApt } from "../apt.ts";
import type { Architecture } from "../architecture.ts";
import { step } from "../progress.ts";
import type { Uefi } from "./arguments.ts";

const DISTRIBUTION_FOLDER = "/usr/share/qemu/firmware";
const TARGETS: Readonly<Record<Architecture, { name: string; debian: string; others: string }>> = {
  x64: { name: "x86_64", debian: "ovmf", others: "edk2-ovmf" },
  arm64: { name: "aarch64", debian: "qemu-efi-aarch64", others: "edk2-aarch64" },
};

const FLASH_FILE = v.object({ filename: v.string(), format: v.picklist(["raw", "qcow2"]) });
/** Only firmware in flash, with its variables in a file of their own, matches this. */
const DESCRIPTOR = v.object({
  "interface-types": v.array(v.string()),
  mapping: v.object({ executable: FLASH_FILE, "nvram-template": FLASH_FILE }),
  targets: v.array(v.object({ architecture: v.string(), machines: v.array(v.string()) })),
  features: v.array(v.string()),
});

export interface Firmware extends Pick<Uefi, "code" | "codeFormat" | "board"> {
  /** The variables that a new machine starts with. */
  readonly template: string;
  readonly hasSecureBoot: boolean;
  /** Whether the template holds keys, so that Secure Boot is enforced. */
  readonly hasKeys: boolean;
}

/** A file in a later folder hides one of the same name in an earlier folder. */
function descriptorFiles(folders: readonly string[]): string[] {
  const byName = new Map(
    folders.flatMap((folder) =>
      orElse([], () => readdirSync(folder)).map((name) => [name, join(folder, name)] as const),
    ),
  );
  return [...byName.keys()]
    .filter((name) => name.endsWith(".json"))
    .sort()
    .map((name) => byName.get(name) as string);
}

/** Undefined if it describes something else, or files that are not installed. Its paths are taken to lie under `root`. */
function describedIn(file: string, arch: Architecture, root: string): Firmware | undefined {
  const parsed = v.safeParse(
    DESCRIPTOR,
    orElse(undefined, () => parseJson(readFileSync(file), file)),
  );
  if (!parsed.success || !parsed.output["interface-types"].includes("uefi")) return undefined;
  const { mapping, targets, features } = parsed.output;
  const machines = targets.flatMap((target) => (target.architecture === TARGETS[arch].name ? target.machines : []));
  const runsOn = (prefix: string): boolean => machines.some((machine) => machine.startsWith(prefix));
  const [code, template] = [join(root, mapping.executable.filename), join(root, mapping["nvram-template"].filename)];
  if (!runsOn(arch === "x64" ? "pc-q35" : "virt") || !existsSync(code) || !existsSync(template)) return undefined;
  return {
    code,
    codeFormat: mapping.executable.format,
    board: arch !== "x64" ? undefined : features.includes("requires-smm") ? "q35-smm" : "q35",
    template,
    hasSecureBoot: features.includes("secure-boot"),
    hasKeys: features.includes("enrolled-keys"),
  };
}

function suitable(folders: readonly string[], root: string, arch: Architecture, secureBoot: boolean): Firmware[] {
  const all = descriptorFiles(folders).flatMap((file) => describedIn(file, arch, root) ?? []);
  const secure = all.filter(({ hasSecureBoot }) => hasSecureBoot);
  const withoutKeys = secure.filter(({ hasKeys }) => !hasKeys);
  // Firmware that could enforce Secure Boot starts any program while it has no keys, and some distributions have no other.
  return secureBoot
    ? [...secure.filter(({ hasKeys }) => hasKeys), ...withoutKeys]
    : [...all.filter(({ hasSecureBoot }) => !hasSecureBoot), ...withoutKeys];
}

/** The firmware that would do, best first: this machine's, else Debian's. The list is never empty. */
export async function findFirmware(arch: Architecture, secureBoot: boolean): Promise<Firmware[]> {
  const own = join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "qemu/firmware");
  const installed = suitable([DISTRIBUTION_FOLDER, "/etc/qemu/firmware", own], "/", arch, secureBoot);
  if (installed.length > 0) return installed;
  const { debian, others } = TARGETS[arch];
  const remedy = `install ${debian} on Debian, or ${others} on Fedora and Arch`;
  const missing = `found no UEFI firmware for ${arch}${secureBoot ? " with Secure Boot" : ""}`;
  if (hasApt()) {
    const root = await step("downloading Debian's UEFI firmware", () => debianPackage(debian)).catch((error: unknown) =>
      Promise.reject(failureOf(`${missing}, and cannot download Debian's; ${remedy}`, error)),
    );
    const fetched = suitable([join(root, DISTRIBUTION_FOLDER)], root, arch, secureBoot);
    if (fetched.length > 0) return fetched;
  }
  throw new Failure("NOT_FOUND", `${missing} in ${DISTRIBUTION_FOLDER}; ${remedy}`);
}
