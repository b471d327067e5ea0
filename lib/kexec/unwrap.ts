/** Takes a kernel out of its wrappings: compression, EFI zboot and unified kernel images. */
import { Failure, failureOf } from "../../base/failure.ts";
import { readPe } from "../../base/pe.ts";
import { bufferReader } from "../../base/random-access.ts";
import { commandLineOf, hasKernel, isOwnImage, profilesOf, splitProfile } from "../../base/unified-image.ts";
import { compressionOf, decompress } from "../../initramfs/decompress.ts";
import { writeCpio } from "../../initramfs/newc-writer.ts";
import { bytesContent, directory, file } from "../../initramfs/record.ts";
import { partOf } from "./elf-image.ts";
import { MIB } from "./range.ts";
import type { LoadRequest, Payload } from "./request.ts";
import type { StagedFile, Staging } from "./staging.ts";
import { zbootPayload } from "./zboot.ts";

/** A vmlinux with all its debugging information is about a gigabyte. */
const MAX_KERNEL_BYTES = 2048 * MIB;
/** A unified image may hold a zboot kernel, and be compressed itself. */
const MAX_WRAPPINGS = 4;
/** The sections of a unified image that become files in `/.extra`. */
const EXTRA_FILES = {
  ".pcrsig": "tpm2-pcr-signature.json",
  ".pcrpkey": "tpm2-pcr-public-key.pem",
  ".osrel": "os-release",
  ".profile": "profile",
};

interface Unwrapped {
  readonly kernel: StagedFile;
  /** With what a unified image adds. */
  readonly request: LoadRequest;
  /** Files that `request` reads from, and that are of no use after that. */
  readonly wrappings: readonly StagedFile[];
}

/** The archive of the sections that systemd-stub shows to the initrd; undefined if the profile has none of them. */
function extraArchive(name: string, bytesOf: (section: string) => Uint8Array | undefined): Payload | undefined {
  const files = Object.entries(EXTRA_FILES).flatMap(([section, fileName]) => {
    const bytes = bytesOf(section);
    return bytes ? [file(`.extra/${fileName}`, bytesContent(bytes), 0o444)] : [];
  });
  return files.length > 0 ? { name, read: () => writeCpio([directory(".extra", 0o555), ...files]) } : undefined;
}

/** The request that one profile of a unified kernel image stands for. The caller's command line and device tree win. */
function unifiedRequest(image: Buffer, request: LoadRequest): LoadRequest | undefined {
  const sections = readPe(bufferReader(image))?.sections ?? [];
  if (!hasKernel(sections)) return undefined;
  if (request.refusesOwnImage && isOwnImage(bufferReader(image))) {
    throw new Failure("REFUSED", "it is an image of this boot loader, and starting it would only lead back here");
  }
  const { name } = request.kernel;
  const [number = 0, cmdline] = splitProfile(request.cmdline);
  const profiles = profilesOf(sections);
  const profile = profiles[number];
  if (!profile) throw new Failure("NOT_FOUND", `it has no profile ${number}; its last is ${profiles.length - 1}`);
  const bytesOf = (sectionName: string): Uint8Array | undefined => {
    const section = profile(sectionName);
    return section && partOf(image, section.offset, section.size);
  };
  const payloadOf = (sectionName: string): Payload | undefined => {
    const bytes = bytesOf(sectionName);
    return bytes && { name, read: () => [bytes] };
  };
  const kernel = payloadOf(".linux");
  if (!kernel) throw new Failure("BAD_INPUT", `its profile ${number} has no .linux section`);
  const own = [payloadOf(".ucode"), payloadOf(".initrd"), extraArchive(name, bytesOf)].flatMap((each) => each ?? []);
  const ownLine = cmdline && !request.addsToOwn ? "" : commandLineOf(bytesOf(".cmdline") ?? Buffer.alloc(0));
  return {
    ...request,
    kernel,
    microcode: undefined,
    initrds: [...(request.microcode ?? []), ...own, ...request.initrds],
    cmdline: [ownLine, cmdline].filter(Boolean).join(" "),
    deviceTree: request.deviceTree ?? payloadOf(".dtb"),
  };
}

/** Most kernels are not compressed as a whole, and come from a disk. Those need no copy at all. */
async function stageUnpacked(staging: Staging, packed: Payload, name: string): Promise<StagedFile> {
  const local = await staging.locked(packed, MAX_KERNEL_BYTES);
  if (local && !compressionOf(local.bytes)) return local;
  const kernel = staging.create();
  const read = (): AsyncIterable<Uint8Array> => decompress(local ? [local.bytes] : packed.read());
  await kernel.append({ name, read }, { limit: MAX_KERNEL_BYTES });
  local?.close();
  return kernel;
}

export async function unwrapKernel(staging: Staging, outer: LoadRequest): Promise<Unwrapped> {
  const { name } = outer.kernel;
  const wrappings: StagedFile[] = [];
  for (let request = outer; wrappings.length < MAX_WRAPPINGS; ) {
    const kernel = await stageUnpacked(staging, request.kernel, name);
    let format = "EFI zboot";
    try {
      const payload = zbootPayload(kernel.bytes);
      format = "PE";
      const inner = payload
        ? { ...request, kernel: { name, read: () => [payload] } }
        : unifiedRequest(kernel.bytes, request);
      if (!inner) return { kernel, request, wrappings };
      request = inner;
    } catch (error) {
      throw failureOf(`cannot load ${name} (${format})`, error);
    }
    wrappings.push(kernel);
  }
  throw new Failure("LIMIT", `cannot load ${name}: it is wrapped more than the limit of ${MAX_WRAPPINGS - 1} times`);
}
