/** Reads all of a request's files, and refuses what can be seen to be wrong, before any system call. */
import { toBytes } from "../../base/bytes.ts";
import { PT, readElf } from "../../base/elf.ts";
import { Failure, failureOf } from "../../base/failure.ts";
import { bufferReader } from "../../base/random-access.ts";
import { ChunkReader } from "../../initramfs/chunk-reader.ts";
import { compressionOf, decompress, MAGIC_SIZE } from "../../initramfs/decompress.ts";
import { readArm64Image } from "./arm64/image.ts";
import { formatsOf, identifyKernel, takesModules } from "./format.ts";
import type { MultibootModule } from "./multiboot/plan.ts";
import { MIB } from "./range.ts";
import type { KernelFormat, LoadOptions, LoadRequest, ModuleRequest, Payload } from "./request.ts";
import { PAGE } from "./segment.ts";
import type { StagedFile, Staging } from "./staging.ts";
import { unwrapKernel } from "./unwrap.ts";
import { readBzImage, vmlinuxHeader } from "./x86/bzimage.ts";
import { requirePagingMode } from "./x86/paging.ts";

export interface PreparedKernel {
  readonly format: KernelFormat;
  readonly kernel: StagedFile;
  /** Whether it was taken out of another file, whose signature then says nothing of it. */
  readonly wasWrapped?: boolean;
  /** The room that a Linux kernel takes once it is loaded. */
  readonly memorySize: number;
  readonly initrd?: StagedFile;
  readonly modules: readonly MultibootModule[];
  readonly cmdline: string;
  readonly grub2Strings?: boolean;
  readonly deviceTree?: { readonly name: string; readonly bytes: Uint8Array };
}

const ELF_EXECUTABLE = 2;
/** On x86, `kexec_file_load` counts the final NUL, and keeps 30 bytes for `elfcorehdr=` even if it adds none. */
const FILE_LOAD_RESERVE = 1 + 30;
/** arm64 kernels cut the command line off here, unless they were built to take more. */
const ARM64_CMDLINE_LIMIT = 2047;
/** A tree may be padded; the limit for its content is in fdt.ts. */
const MAX_TREE_FILE_BYTES = 16 * MIB;

/** Loaders unpack modules from gzip alone. What else is compressed is the kernel's to unpack. */
async function* gunzipped(payload: Payload): AsyncGenerator<Uint8Array> {
  const reader = new ChunkReader(payload.read());
  try {
    yield* compressionOf(await reader.peek(MAGIC_SIZE)) === "gzip" ? decompress(reader.rest()) : reader.rest();
  } finally {
    await reader.close();
  }
}

/** All in one file, laid out as they will be in memory, so that it can be one segment as it is. */
async function stageModules(staging: Staging, { initrds, modules = [] }: LoadRequest): Promise<MultibootModule[]> {
  const file = staging.create();
  await file.appendInitrds(initrds);
  const staged = initrds.length > 0 ? [{ start: 0, end: file.size, cmdline: "" }] : [];
  const unpacked = ({ payload, raw }: ModuleRequest): Payload =>
    raw ? payload : { name: payload.name, read: () => gunzipped(payload) };
  for (const module of modules) {
    const range = await file.append(unpacked(module), { alignment: PAGE, mayBeEmpty: true });
    staged.push({ ...range, cmdline: module.cmdline });
  }
  return staged.map(({ start, end, cmdline }) => ({ bytes: file.bytes.subarray(start, end), cmdline }));
}

async function stageDeviceTree(staging: Staging, payload: Payload): Promise<PreparedKernel["deviceTree"]> {
  const file = staging.create();
  await file.append({ name: payload.name, read: () => decompress(payload.read()) }, { limit: MAX_TREE_FILE_BYTES });
  return { name: payload.name, bytes: file.bytes };
}

function requireCmdlineWithin(limit: number, cmdline: string): void {
  const { length } = toBytes(cmdline);
  if (length > limit)
    throw new Failure("LIMIT", `the command line has ${length} bytes, and this kernel takes ${limit}`);
}

/** An ELF kernel has no mark of its own, but programs, libraries and modules do. */
function refuseProgram(image: Buffer): void {
  const { header, segments } = readElf(bufferReader(image));
  if (header.type !== ELF_EXECUTABLE || segments.some(({ type }) => type === PT.INTERP || type === PT.TLS)) {
    throw new Failure("BAD_INPUT", "it is a program, a library or a module, not a kernel");
  }
}

/** Returns the room that the kernel takes. `kexec_file_load` would accept one that is cut short. */
function check(format: KernelFormat, image: Buffer, request: LoadRequest, options: LoadOptions): number {
  const { cmdline, modules = [], initrds } = request;
  if ([request, ...modules].some((each) => each.cmdline.includes("\0"))) {
    throw new Failure("BAD_INPUT", "a command line holds a NUL byte");
  }
  if (modules.length > 0 && !takesModules(format)) {
    throw new Failure("HEADER_NOT_FOUND", "multiboot header not found, and only a multiboot kernel takes modules");
  }
  if (format === "NBI" && (cmdline !== "" || initrds.length > 0)) {
    throw new Failure("UNSUPPORTED", "it carries its own command line and initrd, and takes no others");
  }
  if (format === "ELF") {
    refuseProgram(image);
    requireCmdlineWithin(vmlinuxHeader(64).cmdlineLimit, cmdline);
  }
  if (format === "bzImage") {
    const header = readBzImage(image);
    const { cmdlineLimit, memorySize } = header;
    if (!options.entry32) requirePagingMode(header);
    const needsFileLoad = options.crash || options.call === "kexec_file_load";
    requireCmdlineWithin(cmdlineLimit - (needsFileLoad ? FILE_LOAD_RESERVE : 0), cmdline);
    return memorySize;
  }
  if (format !== "Image") return image.length;
  if (toBytes(cmdline).length > ARM64_CMDLINE_LIMIT) {
    options.report?.(`the kernel will probably see only the first ${ARM64_CMDLINE_LIMIT} bytes of its command line`);
  }
  return readArm64Image(image).memorySize;
}

export async function prepareKernel(
  staging: Staging,
  given: LoadRequest,
  options: LoadOptions,
  architecture: string = process.arch,
): Promise<PreparedKernel> {
  const { kernel, request, wrappings } = await unwrapKernel(staging, given);
  let format: KernelFormat | undefined;
  let memorySize: number;
  try {
    format = identifyKernel(kernel.bytes, options.formats ?? formatsOf(request.protocol), architecture);
    memorySize = check(format, kernel.bytes, request, options);
  } catch (error) {
    throw failureOf(`cannot load ${given.kernel.name}${format ? ` (${format})` : ""}`, error);
  }
  const { cmdline, kernelName, grub2Strings, deviceTree } = request;
  if (deviceTree && format !== "Image") options.report?.(`${deviceTree.name}: x86 kernels take no device tree`);
  if (takesModules(format)) {
    const named = [kernelName, cmdline].filter(Boolean).join(" ");
    return { format, kernel, memorySize, cmdline: named, grub2Strings, modules: await stageModules(staging, request) };
  }
  const initrd = await staging.initrd(request.initrds);
  const tree = deviceTree && format === "Image" ? await stageDeviceTree(staging, deviceTree) : undefined;
  for (const wrapping of wrappings) wrapping.close();
  return {
    format,
    kernel,
    wasWrapped: wrappings.length > 0,
    memorySize,
    cmdline,
    initrd,
    modules: [],
    deviceTree: tree,
  };
}
