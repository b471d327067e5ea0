/** A unified kernel image: systemd's stub, a kernel, its command line and our archive, in one file that UEFI starts. */
import { join } from "node:path";
import { alignUp } from "../../base/align.ts";
import { Failure } from "../../base/failure.ts";
import { hasUrlPassword } from "../../base/mask-urls.ts";
import { OWN_MARK } from "../../base/unified-image.ts";
import { bytesContent, type Content, file } from "../../initramfs/record.ts";
import type { Architecture } from "../architecture.ts";
import { type Archive, MEMORY_STEP } from "../archive.ts";
import { initrdOf } from "../initrd.ts";
import { configOfKernel } from "../kernel/config.ts";
import type { BuildOptions } from "../options/resolve.ts";
import type { Job } from "../packagers/packager.ts";
import { hostFile, spool } from "../spool.ts";
import { addSections } from "./add-sections.ts";
import { checkEnforcement } from "./enforcement.ts";
import { kernelOf } from "./kernel.ts";
import { signerOf } from "./signing.ts";
import { readStub } from "./stub.ts";

const SECTIONS = [".osrel", ".cmdline", ".uname", ".initrd", ".linux"] as const;
const OS_RELEASE = `NAME=mkinitramfs\nPRETTY_NAME=mkinitramfs\n${OWN_MARK}\n`;
/** On arm64 the firmware names the console, and `console=` would replace that. */
const USUAL_CMDLINE: Readonly<Record<Architecture, string>> = {
  x64: "console=tty0 console=ttyS0,115200 panic=10",
  arm64: "panic=10",
};
/** Kernels cut off what is longer. */
const MAX_CMDLINE_BYTES = 2047;
/** What the firmware keeps for itself. */
const FIRMWARE_BYTES = 64 << 20;
/** What a kernel needs to unpack itself. */
const KERNEL_BYTES = 128 << 20;

export interface UnifiedImage extends Pick<Archive, "isPrivate" | "madeFrom" | "warnings"> {
  /** It can be read while the job's scratch directory lasts. */
  make(report: (done: number) => void): Promise<Content>;
  /** About how many bytes of RAM a machine needs to boot it, once its size is known. */
  memory(size: number): number;
}

function commandLine({ cmdline, architecture }: BuildOptions): string {
  const line = (cmdline ?? USUAL_CMDLINE[architecture]).replace(/[\t\r\n]+/g, " ").trim();
  if (/\p{Cc}/u.test(line)) throw new Failure("USAGE", "--cmdline holds a control character");
  const length = Buffer.byteLength(line);
  if (length > MAX_CMDLINE_BYTES) {
    throw new Failure("LIMIT", `--cmdline has ${length} bytes, and a kernel takes ${MAX_CMDLINE_BYTES}`);
  }
  return line;
}

/** Checks all the parts, and gathers the archive's records. */
export async function unifiedImageOf(job: Job): Promise<UnifiedImage> {
  const { options, scratch } = job;
  const { compression, microcode, kernelModules, signKey = "", signCert = "" } = options;
  const signer = signerOf(options);
  const cmdline = commandLine(options);
  const kernel = await kernelOf(options);
  const config =
    signer || compression || microcode ? await configOfKernel(kernel, kernel.release, kernelModules) : undefined;
  const warnings = signer ? checkEnforcement(config, cmdline, options) : [];
  if (kernelModules === undefined) {
    const remedy = `name their folder with --kernel-modules, or give "" if its drivers are all built in`;
    warnings.push(`found no modules of ${kernel.path}, so the image has no drivers; ${remedy}`);
  }
  const stub = await readStub(options, SECTIONS);
  const initrd = await initrdOf(job, config);
  await signer?.refuseLeak(initrd.madeFrom);
  const parts: Record<Exclude<(typeof SECTIONS)[number], ".initrd">, Content> = {
    ".osrel": bytesContent(OS_RELEASE),
    // Even under Secure Boot, the stub takes the firmware's command line if the image has an empty one.
    ".cmdline": bytesContent(signer ? cmdline || " " : cmdline),
    ".uname": bytesContent(kernel.release ?? ""),
    ".linux": bytesContent(kernel.bytes),
  };
  const keys = signer ? [signKey, signCert].map((path) => file(path, hostFile(path))) : [];
  return {
    isPrivate: initrd.isPrivate || hasUrlPassword(cmdline),
    madeFrom: [
      ...initrd.madeFrom,
      ...Object.entries({ ...parts, stub: bytesContent(stub) }).map(([name, content]) => file(name, content)),
      ...keys,
    ],
    warnings: [...warnings, ...initrd.warnings],
    // The firmware holds the file and the program that it has loaded from it. The kernel then copies the archive.
    memory: (size) => FIRMWARE_BYTES + Math.max(initrd.memory(size), alignUp(KERNEL_BYTES + 3 * size, MEMORY_STEP)),
    async make(report) {
      const all = { ...parts, ".initrd": await spool(await initrd.chunks(report), join(scratch(), "initrd")) };
      const sections = new Map(SECTIONS.filter((name) => all[name].size > 0).map((name) => [name, all[name]]));
      const image = addSections(stub, sections, kernel.bytes);
      if (!signer) return image;
      const unsigned = join(scratch(), "unsigned.efi");
      await spool(image.read(), unsigned);
      return hostFile(await signer.sign(unsigned, scratch()));
    },
  };
}
