/** Adds an entry's profile and add-ons to the request for its unified kernel image. */
import { basename } from "node:path/posix";
import { Failure } from "../../base/failure.ts";
import { splitProfile } from "../../base/unified-image.ts";
import { writeCpio } from "../../initramfs/newc-writer.ts";
import { type ArchiveRecord, directory, file } from "../../initramfs/record.ts";
import type { LoadRequest, Payload } from "../kexec/request.ts";
import type { ExtraFile, FilePart, UnifiedParts } from "../loaders/entry.ts";
import { describeFile } from "../loaders/file-source.ts";
import { joinWords } from "../loaders/words.ts";

const CHUNK_SIZE = 1 << 20;

function partPayload({ file: addOn, offset, size }: FilePart, signal: AbortSignal): Payload {
  return {
    name: describeFile(addOn),
    async *read() {
      for (let done = 0; done < size; done += CHUNK_SIZE) {
        signal.throwIfAborted();
        const length = Math.min(CHUNK_SIZE, size - done);
        const chunk = await addOn.source.readRange?.(addOn.path, offset + done, length);
        if (chunk?.length !== length) throw new Failure("TRUNCATED", "the file is cut short");
        yield chunk;
      }
    },
  };
}

function* extraRecords(files: readonly ExtraFile[], signal: AbortSignal): Generator<ArchiveRecord> {
  yield directory(".extra", 0o555);
  for (const [index, { file: extra, size, directory: name }] of files.entries()) {
    const isSecret = name.endsWith("credentials");
    if (name !== files[index - 1]?.directory) yield directory(`.extra/${name}`, isSecret ? 0o500 : 0o555);
    const content = { size, read: () => extra.source.read(extra.path, signal) };
    yield file(`.extra/${name}/${basename(extra.path)}`, content, isSecret ? 0o400 : 0o444);
  }
}

/** The profile is passed on the command line, so that a measured boot records it. One that the user typed there wins. */
export function withUnifiedParts(request: LoadRequest, parts: UnifiedParts, signal: AbortSignal): LoadRequest {
  const { microcode = [], extraFiles = [], initrds = [], deviceTree } = parts;
  const [profile = parts.profile, given] = splitProfile(request.cmdline.trim());
  const cmdline = given || (profile === parts.profile ? parts.cmdline : "");
  const payload = (part: FilePart): Payload => partPayload(part, signal);
  const extra = { name: "/.extra", read: () => writeCpio(extraRecords(extraFiles, signal)) };
  return {
    ...request,
    cmdline: joinWords(profile > 0 ? `@${profile}` : "", cmdline),
    microcode: microcode.map(payload),
    initrds: [...request.initrds, ...(extraFiles.length > 0 ? [extra] : []), ...initrds.map(payload)],
    deviceTree: deviceTree && process.arch !== "x64" ? payload(deviceTree) : request.deviceTree,
  };
}
