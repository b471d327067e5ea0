/** Every way of starting a kernel ends here. Loading and jumping are apart, so that each can be a dry run. */
import { describeError, errorCode, Failure, type FailureCode, failureOf } from "../../base/failure.ts";
import { readManifest } from "../init/manifest.ts";
import { kexecFileLoad } from "../linux/kexec.ts";
import { pageSize } from "../linux/mapping.ts";
import { otherProcessorMode } from "./arm64/image.ts";
import { describeCallFailure, meansTryOtherCall, meansUntrusted } from "./diagnosis.ts";
import { requireMemory } from "./free-memory.ts";
import { type PreparedKernel, prepareKernel } from "./prepare.ts";
import { describeSize } from "./range.ts";
import type { KexecCall, LoadOptions, LoadRequest } from "./request.ts";
import { crashMemorySize } from "./slots.ts";
import { Staging } from "./staging.ts";

/** The kernel reads an initrd that is on a disk by itself, and that disk may hang just then. */
const CALL_LIMIT_MS = 120_000;

function wantsEarlyConsole({ earlyConsole = {} }: LoadOptions): boolean {
  return Object.values(earlyConsole).some(Boolean);
}

/** The option, if any, that only a layout of our own can honour. */
function layoutOption({ bounds, entry32, withoutEfi }: LoadOptions): string | undefined {
  if (bounds) return "--mem-min or --mem-max";
  return entry32 ? "--entry-32bit" : withoutEfi ? "--noefi" : undefined;
}

/** The calls to try, in order. Throws if the options ask for what the call that they force cannot do. */
function callsFor({ format, deviceTree }: PreparedKernel, options: LoadOptions, isSigned: boolean): KexecCall[] {
  const { call, crash } = options;
  const isForFileLoad = format === "bzImage" || format === "Image";
  const ownLayout = deviceTree ? "another device tree" : layoutOption(options);
  // Only kexec_file_load checks a signature, and a signed image must not rely on lockdown to forbid the other call.
  if (crash || isSigned) {
    const obstacle = call === "kexec_load" ? call : isForFileLoad ? ownLayout : "a kernel of this format";
    if (!obstacle) return ["kexec_file_load"];
    throw new Failure(
      "UNSUPPORTED",
      `${crash ? "a crash kernel" : "an image that is signed for Secure Boot"} needs kexec_file_load, which rules out ${obstacle}`,
    );
  }
  if (call === "kexec_file_load" && ownLayout) {
    throw new Failure("UNSUPPORTED", `kexec_file_load cannot be used with ${ownLayout}`);
  }
  if (call) return [call];
  if (ownLayout || !isForFileLoad) return ["kexec_load"];
  const needsOurCode = format === "bzImage" && wantsEarlyConsole(options);
  return needsOurCode ? ["kexec_load", "kexec_file_load"] : ["kexec_file_load", "kexec_load"];
}

async function loadFiles(
  { kernel, initrd, memorySize, cmdline }: PreparedKernel,
  { crash = false, signal }: LoadOptions,
): Promise<void> {
  const initrdSize = initrd?.size ?? 0;
  const placed = memorySize + initrdSize;
  if (crash && placed > crashMemorySize()) {
    const sizes = `${describeSize(placed)}, and crashkernel= reserved ${describeSize(crashMemorySize())}`;
    throw new Failure("ENOMEM", `the kernel and initrd need ${sizes}`);
  }
  // The kernel reads both files whole, and then copies them to pages of their own.
  requireMemory(kernel.size + initrdSize + (crash ? 0 : placed));
  await kexecFileLoad({ kernel: kernel.fd, initrd: initrd?.fd, cmdline }, crash, signal);
}

async function loadPrepared(prepared: PreparedKernel, options: LoadOptions): Promise<void> {
  const failures = [];
  let code: FailureCode = "FAILED";
  const { signedBy } = readManifest();
  const calls = callsFor(prepared, options, signedBy !== undefined);
  for (const call of calls) {
    try {
      options.debug?.(`trying ${call}`);
      if (call === "kexec_load") await (await import("./segment-load.ts")).loadSegments(prepared, options);
      else await loadFiles(prepared, options);
      if (wantsEarlyConsole(options) && (call === "kexec_file_load" || prepared.format === "Image")) {
        options.report?.("the VGA and serial options have no effect: they need kexec_load on x86");
      }
      return;
    } catch (error) {
      options.signal?.throwIfAborted();
      const expected = errorCode(error);
      if (expected === undefined) {
        // A bug in our own layout of the kernel leaves the other call, which does not use it.
        if (call === "kexec_file_load" || call === calls.at(-1)) throw error;
        options.report?.(`${call} was not tried: ${describeError(error)}`);
        continue;
      }
      code = expected;
      failures.push(describeCallFailure(call, error, options.crash ?? false));
      options.debug?.(failures.at(-1) as string);
      if (meansUntrusted(error))
        failures.push((await import("./signature-advice.ts")).signatureAdvice(prepared, signedBy));
      // Only kexec_file_load asks the processor what it can do. kexec_load would start a kernel that hangs.
      const isImageRefused = call === "kexec_file_load" && code === "EINVAL" && prepared.format === "Image";
      const mode = isImageRefused && otherProcessorMode(prepared.kernel.bytes, pageSize());
      if (mode)
        throw new Failure(code, `${call} gave ${code}: the kernel needs ${mode}, which this processor probably lacks`);
      // kexec_load needs less memory, as the kernel makes one copy and not two.
      if (call === "kexec_file_load" && !meansTryOtherCall(error) && code !== "ENOMEM") break;
    }
  }
  throw new Failure(code, failures.join("; "));
}

/** Reads every file, and makes the kernel ready for `jump`, or for a panic. */
export async function loadKernel(request: LoadRequest, options: LoadOptions = {}): Promise<void> {
  const { name } = request.kernel;
  if (options.crash && crashMemorySize() === 0) {
    const remedy = "boot with an argument such as crashkernel=256M";
    throw new Failure("NOT_FOUND", `cannot load ${name}: no memory is reserved for a crash kernel; ${remedy}`);
  }
  const staging = new Staging();
  try {
    const prepared = await prepareKernel(staging, request, options);
    options.debug?.(`format ${prepared.format}, ${prepared.kernel.size} bytes`);
    const signal = options.signal && AbortSignal.any([options.signal, AbortSignal.timeout(CALL_LIMIT_MS)]);
    await loadPrepared(prepared, { ...options, signal }).catch((error: unknown) => {
      throw failureOf(`cannot load ${name} (${prepared.format})`, error);
    });
  } finally {
    staging.close();
  }
}
