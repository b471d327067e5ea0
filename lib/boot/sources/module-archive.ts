/** The archives of kernel modules that kexec-loader takes. They are read in memory, so a member's path leads nowhere. */
import { joinChunks } from "../../../base/chunks.ts";
import { Failure } from "../../../base/failure.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { decodeLzmaFile } from "../../../initramfs/codecs/lzma-file.ts";
import { compressionOf, decompress } from "../../../initramfs/decompress.ts";
import { readTar } from "../../../initramfs/tar-reader.ts";
import type { BootFile } from "../../loaders/file-source.ts";
import { isModuleFile } from "../../modules/module-file.ts";

/** Real ones are a few megabytes. */
const MAX_BYTES = 128 << 20;

export function checkModulesSize(size: number): void {
  if (size > MAX_BYTES) throw new Failure("LIMIT", `larger than the limit of ${MAX_BYTES >> 20} MiB`);
}

/** The modules at any depth of a TAR archive, by their paths. A damaged archive throws, and gives none. */
export async function readModuleArchive({ source, path }: BootFile): Promise<Map<string, Buffer>> {
  const packed = await joinChunks(source.read(path), checkModulesSize);
  const isLzma = /\.(tlz|lzma)$/.test(path) && !compressionOf(packed);
  const archive = await joinChunks(isLzma ? decodeLzmaFile(packed) : decompress([packed]), checkModulesSize);
  const modules = new Map<string, Buffer>();
  for await (const entry of readTar(new ChunkReader([archive]))) {
    if (entry.type === "file" && isModuleFile(entry.name))
      modules.set(entry.name, await joinChunks(entry.content.read()));
  }
  return modules;
}
