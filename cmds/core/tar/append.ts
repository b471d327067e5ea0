/** Opens an archive so that more members can be written after its last one. */
import { constants } from "node:fs";
import { failureOf } from "../../../base/failure.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { BLOCK_SIZE } from "../../../initramfs/tar-header.ts";
import { isTarHeader, readTar } from "../../../initramfs/tar-reader.ts";
import { packingAt } from "../../../initramfs/unpack.ts";
import { withInput } from "../../../lib/command/operands.ts";
import type { Input, Output } from "../../../lib/command/streams.ts";
import { seek } from "../../../lib/linux/descriptors.ts";
import { trimSlashes } from "../../../lib/utilities/files/names.ts";
import { type OpenFile, openOutput } from "../../../lib/utilities/files/open-files.ts";
import { refusal } from "../../../lib/utilities/files/problems.ts";
import type { TarContext } from "./options.ts";

/** What an archive holds already. */
export interface Contents {
  /** Where its last member ends. */
  readonly length: number;
  /** The latest time that each name is stored with. */
  readonly times: ReadonlyMap<string, number>;
}

async function survey(input: Input): Promise<Contents> {
  const reader = new ChunkReader(input);
  const times = new Map<string, number>();
  const start = await reader.peek(BLOCK_SIZE);
  if (start.length === 0) return { length: 0, times };
  if (!isTarHeader(start) && (await packingAt(reader))) throw refusal("cannot add to a compressed archive");
  const members = readTar(reader, { acceptsSparse: true });
  for (;;) {
    const next = await members.next();
    if (next.done) return { length: next.value, times };
    const name = trimSlashes(next.value.name);
    times.set(name, Math.max(next.value.mtime ?? 0, times.get(name) ?? -Infinity));
  }
}

export async function openAtEnd(context: TarContext, file: string): Promise<[OpenFile<Output>, Contents]> {
  let archive: OpenFile<Output> | undefined;
  try {
    archive = await openOutput(context, file, constants.O_CREAT);
    if (archive.fd === undefined) throw refusal("cannot add to a pipe");
    // Fails for a pipe, which could otherwise be read for ever.
    seek(archive.fd, 0, "start");
    const contents = await withInput(context, file, survey);
    seek(archive.fd, contents.length, "start");
    return [archive, contents];
  } catch (error) {
    archive?.close();
    throw failureOf(file, error);
  }
}
