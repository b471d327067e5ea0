import { loadKernel } from "../kexec/load.ts";
import type { LoadRequest, Payload } from "../kexec/request.ts";
import type { BootEntry, Report } from "../loaders/entry.ts";
import { type BootFile, describeFile } from "../loaders/file-source.ts";
import { joinWords } from "../loaders/words.ts";
import { boardCompatible, findDeviceTree } from "./device-tree.ts";
import { withUnifiedParts } from "./unified-parts.ts";

export interface LoadSettings {
  readonly signal: AbortSignal;
  readonly report: Report;
  /** Takes the lines that describe where things were loaded. */
  readonly debug?: Report;
  /** The PCR of the TPM to measure into. */
  readonly pcr?: number;
  /** The config gave no arguments, so those that were added must not replace a unified image's own. */
  readonly addsToOwn?: boolean;
}

/** Configs that serve several kinds of machine name trees that x86 has no use for. */
async function deviceTreeOf(
  { deviceTree, deviceTreeDirectory }: BootEntry,
  report: Report,
): Promise<BootFile | undefined> {
  if (process.arch === "x64") return undefined;
  if (deviceTree || !deviceTreeDirectory) return deviceTree;
  const compatible = boardCompatible();
  const found = compatible && (await findDeviceTree(deviceTreeDirectory, compatible));
  if (!found) report(`${describeFile(deviceTreeDirectory)} has no device tree for this board; keeping the running one`);
  return found;
}

/** Reads an entry's files and makes its kernel ready for the jump. */
export async function loadEntry(entry: BootEntry, settings: LoadSettings): Promise<void> {
  const { signal, report, debug, pcr, addsToOwn } = settings;
  const payload = (file: BootFile): Payload => ({
    name: describeFile(file),
    read: () => file.source.read(file.path, signal),
    localPath: file.source.localPath?.bind(file.source, file.path),
  });
  const initrd = (file: BootFile): Payload => ({
    ...payload(file),
    read: () => file.source.readInitrd?.(file.path, signal) ?? file.source.read(file.path, signal),
  });
  const deviceTree = await deviceTreeOf(entry, report);
  const { cmdline, protocol, kernelName, resetVga } = entry;
  const listed: LoadRequest = {
    kernel: payload(entry.kernel),
    initrds: entry.initrds.map(initrd),
    cmdline,
    addsToOwn,
    kernelName,
    protocol,
    modules: entry.modules.map(({ file, name, cmdline, raw }) => ({
      payload: payload(file),
      cmdline: joinWords(name, cmdline),
      raw,
    })),
    grub2Strings: kernelName === undefined,
    deviceTree: deviceTree && payload(deviceTree),
  };
  const request = entry.unified ? withUnifiedParts(listed, entry.unified, signal) : listed;
  const measured = pcr !== undefined && (await (await import("../trust/tpm/measure.ts")).measuredRequest(request, pcr));
  await loadKernel(measured || request, { report, debug, earlyConsole: resetVga ? { resetVga } : undefined });
}
