/** Makes an image that boots only what its keys signed. Whatever would fail at boot fails here, if it can be known. */
import { basename } from "node:path";
import { Failure } from "../base/failure.ts";
import { hasUrlPassword } from "../base/mask-urls.ts";
import { type ArchiveRecord, bytesContent, file } from "../initramfs/record.ts";
import { readNamed } from "../lib/trust/input-files.ts";
import { openOsPackage } from "../lib/trust/ospkg/package.ts";
import { type NamedBytes, parseCertificates, parseOneCertificate } from "../lib/trust/pem.ts";
import { type HostConfig, parseHostConfig } from "../lib/trust/stboot/host-config.ts";
import { STBOOT_PATHS } from "../lib/trust/stboot/paths.ts";
import { type Policy, parsePolicy } from "../lib/trust/stboot/policy.ts";
import { packageSource } from "../lib/trust/stboot/source.ts";
import { firstGiven, type InitramfsOptions } from "./options/table.ts";
import type { Profile } from "./profile.ts";

const COMMANDS = ["init", "stboot", "modprobe"];
/** These would put another program in charge, but for a keymap, which is useless where nothing reads the keyboard. */
const CONFLICTS = ["initcmd", "uinitcmd", "onFailure", "defaultsh", "useinit", "nocmd", "exclude", "keymap"] as const;

function stored(path: string, { bytes }: Pick<NamedBytes, "bytes">, mode = 0o644): ArchiveRecord {
  return file(path.slice(1), bytesContent(bytes), mode);
}

/** A package is named by either of its two files. */
function packageStem(path: string): string {
  return path.replace(/\.(json|zip)$/, "");
}

/** A password, in `authentication` or in a URL of the pointer, lets anyone who has it fetch the machine's package. */
function holdsCredentials({ authentication, ospkg_pointer }: HostConfig): boolean {
  return Boolean(authentication) || hasUrlPassword(ospkg_pointer);
}

async function packageRecords(path: string, root: NamedBytes, policy: Policy): Promise<ArchiveRecord[]> {
  const stem = packageStem(path);
  const osPackage = { descriptor: readNamed("json", `${stem}.json`), archive: readNamed("binary", `${stem}.zip`) };
  // The image's bytes must not depend on today's date, nor must whether it builds.
  await openOsPackage(osPackage, { root, threshold: policy.ospkg_signature_threshold, ignoreDates: true });
  return Object.values(osPackage).map((part) => stored(`${STBOOT_PATHS.packages}/${basename(part.name)}`, part));
}

function checkPointer(hostConfig: NamedBytes, policy: Policy, wanted: InitramfsOptions): void {
  const source = packageSource(policy, { name: hostConfig.name, config: parseHostConfig(hostConfig) });
  const refuse = (cause: string): Failure => new Failure("BAD_CONFIG", `${hostConfig.name}: ospkg_pointer ${cause}`);
  // Other files may bring what the options for it do not.
  if (wanted.base || wanted.files?.length || wanted.records?.length) return;
  if ("urls" in source) {
    const isSecure = source.urls.some(({ protocol }) => protocol === "https:");
    if (isSecure && !wanted.stbootHttpsRoots) throw refuse("uses HTTPS: give its roots with --stboot-https-roots");
  } else if (packageStem(basename(wanted.stbootPackage ?? "")) !== source.stem) {
    throw refuse(`names a package in the image: give ${source.stem}.json with --stboot-package`);
  }
}

/** The same options, with the files and commands that the `stboot` ones stand for. */
export async function signedImage(wanted: InitramfsOptions): Promise<Profile> {
  const { stboot, stbootRoot, stbootHostConfig, stbootHttpsRoots, stbootPackage, stbootIgnoreDates } = wanted;
  if (!stboot || !stbootRoot) throw new Failure("USAGE", "an stboot image needs both --stboot and --stboot-root");
  const conflict = firstGiven(wanted, CONFLICTS);
  if (conflict) throw new Failure("USAGE", `${conflict} does not go with --stboot`);
  const [policyFile, root] = [readNamed("json", stboot), readNamed("pem", stbootRoot)];
  const policy = parsePolicy(policyFile);
  // Written anew, so that a private key kept in the same file stays out of the image.
  const pem = (certificates: readonly object[]): { bytes: Buffer } => ({ bytes: Buffer.from(certificates.join("")) });
  const records = [
    stored(STBOOT_PATHS.policy, policyFile),
    stored(STBOOT_PATHS.root, pem([parseOneCertificate(root)])),
  ];
  if (stbootHttpsRoots)
    records.push(stored(STBOOT_PATHS.httpsRoots, pem(parseCertificates(readNamed("pem", stbootHttpsRoots)))));
  if (stbootPackage) records.push(...(await packageRecords(stbootPackage, root, policy)));
  if (stbootIgnoreDates) records.push(stored(STBOOT_PATHS.flags, { bytes: Buffer.from("--ignore-dates\n") }));
  if (stbootHostConfig) {
    const hostConfig = readNamed("json", stbootHostConfig);
    checkPointer(hostConfig, policy, wanted);
    records.push(
      stored(STBOOT_PATHS.hostConfig, hostConfig, holdsCredentials(parseHostConfig(hostConfig)) ? 0o600 : 0o644),
    );
  }
  const packageFiles = stbootPackage ? ["json", "zip"].map((suffix) => `${packageStem(stbootPackage)}.${suffix}`) : [];
  return {
    options: {
      ...wanted,
      commands: [...COMMANDS, ...(wanted.commands ?? [])],
      records: [...(wanted.records ?? []), ...records],
    },
    irreplaceable: COMMANDS,
    inputs: packageFiles.map((path) => ({ path, role: "--stboot-package" })),
  };
}
