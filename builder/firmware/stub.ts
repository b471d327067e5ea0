/** Finds systemd's stub: the UEFI program that starts the kernel in a unified image. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Failure, failingAs, failureOf } from "../../base/failure.ts";
import { readPe } from "../../base/pe.ts";
import { bufferReader } from "../../base/random-access.ts";
import { readWithin } from "../../base/read-file.ts";
import { debianPackage, hasApt } from "../apt.ts";
import type { Architecture } from "../architecture.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { step } from "../progress.ts";
import { checkRoom } from "./add-sections.ts";
import { EFI_MACHINES, requireMachine } from "./efi-machines.ts";

const PACKAGE = "systemd-boot-efi";
/** The name of a variable that only a stub sets. */
const STUB_MARK = Buffer.from("StubInfo", "utf16le");
/** Real ones have about 100 kB. */
const MAX_STUB_BYTES = 1 << 28;

/**
 * The stub sets these variables to describe our image, and Linux can neither change nor delete them. The system that we
 * kexec would look for its root on our stick, and believe that it was measured. So they get names of the same length.
 */
const RENAMED = { LoaderDevicePartUUID: "MkinitramfsEspPartID", StubPcrKernelImage: "MkinitramfsPcrUsed" };

async function findStub(architecture: Architecture, sysroot: string): Promise<string> {
  const path = `/usr/lib/systemd/boot/efi/linux${EFI_MACHINES[architecture].name}.efi.stub`;
  const installed = [sysroot + path, path].find((each) => existsSync(each));
  if (installed) return installed;
  const remedy = `install systemd's stub (on Debian, ${PACKAGE}), or give it with --efi-stub`;
  if (!hasApt()) throw new Failure("NOT_FOUND", `there is no ${path}; ${remedy}`);
  try {
    return join(await step("downloading systemd's stub", () => debianPackage(PACKAGE, { architecture })), path);
  } catch (error) {
    throw failureOf(`there is no ${path}, and Debian's cannot be downloaded; ${remedy}`, error);
  }
}

function renameVariables(stub: Buffer): void {
  for (const [name, ours] of Object.entries(RENAMED)) {
    const bytes = Buffer.from(name, "utf16le");
    for (let at = stub.indexOf(bytes); at >= 0; at = stub.indexOf(bytes, at)) {
      stub.write(ours, at, "utf16le");
    }
  }
}

/** The stub, checked to be one that can take the sections with these names. */
export async function readStub(options: BuildOptions, sections: readonly string[]): Promise<Buffer> {
  const { efiStub, architecture, sysroot } = options;
  const path = efiStub || (await findStub(architecture, sysroot));
  return failingAs(`cannot use the stub ${path}`, () => {
    const stub = readWithin(MAX_STUB_BYTES, path, "it");
    const pe = readPe(bufferReader(stub));
    // systemd-boot lies in the same folder, and would start but boot nothing.
    if (!pe || !stub.includes(STUB_MARK)) throw new Failure("BAD_INPUT", "it is not systemd's stub");
    requireMachine(pe, architecture);
    const taken = pe.sections.find(({ name }) => sections.includes(name));
    if (taken) throw new Failure("BAD_INPUT", `it has a ${taken.name} section already, so it is not a bare stub`);
    checkRoom(stub, sections.length);
    renameVariables(stub);
    return stub;
  });
}
