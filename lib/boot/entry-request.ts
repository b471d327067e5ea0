/** From an entry to what kexec is asked to load. */
import { availableMemory } from "../kexec/free-memory.ts";
import { FOUR_GIB } from "../kexec/range.ts";
import type { LoadOptions, LoadRequest, Payload } from "../kexec/request.ts";
import type { BootEntry, Report } from "../loaders/entry.ts";
import { type BootFile, describeFile } from "../loaders/file-source.ts";
import { joinWords } from "../loaders/words.ts";
import { boardCompatible, findDeviceTree } from "./device-tree.ts";
import { withUnifiedParts } from "./unified-parts.ts";

interface RequestSettings {
  readonly signal: AbortSignal;
  readonly report: Report;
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

export async function requestFor(
  entry: BootEntry,
  { signal, report, addsToOwn }: RequestSettings,
): Promise<{ readonly request: LoadRequest; readonly load: LoadOptions }> {
  const payload = (file: BootFile): Payload => ({
    name: describeFile(file),
    read: () => file.source.read(file.path, signal),
    async localPath() {
      // A disk that hangs is then met here, where it can be given up on. A larger file is going to be refused.
      await file.source.prefetch?.(file.path, Math.min(availableMemory(), FOUR_GIB), signal);
      return file.source.localPath?.(file.path);
    },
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
  return { request, load: { signal, report, earlyConsole: resetVga ? { resetVga } : undefined } };
}
