/** Finds and checks the files that stboot runs by. */
import { existsSync } from "node:fs";
import { failureOf } from "../../../base/failure.ts";
import { ATTRIBUTES_SIZE, EFI_VARIABLES, openEfiVariables } from "../../linux/efi-variables.ts";
import { readNamed } from "../input-files.ts";
import { type NamedBytes, parseCertificates, parseOneCertificate } from "../pem.ts";
import { parseHostConfig } from "./host-config.ts";
import { STBOOT_PATHS } from "./paths.ts";
import { type Authority, type Policy, parsePolicy } from "./policy.ts";
import type { NamedHostConfig } from "./source.ts";

const EFI_VARIABLE = `${EFI_VARIABLES}/STHostConfig-f401f2c1-b005-4be0-8cee-f2e5945bcbe7`;

export interface Settings {
  readonly authority: Authority;
  readonly policy: Policy;
  /** Undefined if the machine has not been provisioned. */
  readonly host: NamedHostConfig | undefined;
}

async function findHostConfig(root: string): Promise<NamedBytes | undefined> {
  if (existsSync(root + STBOOT_PATHS.hostConfig)) return readNamed("json", root + STBOOT_PATHS.hostConfig);
  if (root === "") {
    await openEfiVariables().catch((error: unknown) => {
      throw failureOf("cannot look for the host configuration in the EFI variables", error);
    });
  }
  if (!existsSync(root + EFI_VARIABLE)) return undefined;
  const { name, bytes } = readNamed("json", root + EFI_VARIABLE);
  return { name, bytes: bytes.subarray(ATTRIBUTES_SIZE) };
}

/** `root` is put before each path: empty in an image. */
export async function readSettings(root: string): Promise<Settings> {
  const httpsRoots = root + STBOOT_PATHS.httpsRoots;
  const authority = {
    policy: readNamed("json", root + STBOOT_PATHS.policy),
    root: readNamed("pem", root + STBOOT_PATHS.root),
    httpsRoots: existsSync(httpsRoots) ? readNamed("pem", httpsRoots) : undefined,
  };
  const policy = parsePolicy(authority.policy);
  parseOneCertificate(authority.root);
  if (authority.httpsRoots) parseCertificates(authority.httpsRoots);
  const host = await findHostConfig(root);
  return { authority, policy, host: host && { name: host.name, config: parseHostConfig(host) } };
}
