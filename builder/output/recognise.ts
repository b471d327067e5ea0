import { createReadStream } from "node:fs";
import { errorCode } from "../../base/failure.ts";
import { ChunkReader } from "../../initramfs/chunk-reader.ts";

/** Lets `matches` read the start of an archive, unpacked. Returns false if the file is too damaged for that. */
export async function checkArchiveStart(
  path: string,
  matches: (reader: ChunkReader) => Promise<boolean>,
): Promise<boolean> {
  const { decompress } = await import("../../initramfs/decompress.ts");
  const { pinnedZstd } = await import("../compress/pinned.ts");
  const reader = new ChunkReader(decompress(createReadStream(path), pinnedZstd));
  try {
    return await matches(reader);
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return false;
  } finally {
    await reader.close();
  }
}
