import { closeSync, openSync, writeFileSync } from "node:fs";
import { expectedCause, Failure } from "../../../base/failure.ts";
import { maskQuery } from "../../../base/mask-urls.ts";

/** The local file could not be written, as opposed to the download failing. */
export class SaveFailure extends Failure {}

/** Writes a download to a file, which is not touched until the server has answered. Returns the bytes written. */
export async function saveTo(path: string | Buffer, flags: string, chunks: AsyncIterable<Uint8Array>): Promise<number> {
  let fd: number | undefined;
  let size = 0;
  const write = (bytes: Uint8Array): void => {
    try {
      fd ??= openSync(path, flags);
      writeFileSync(fd, bytes);
      size += bytes.length;
    } catch (error) {
      throw new SaveFailure("FAILED", `cannot write ${maskQuery(`${path}`)}: ${expectedCause(error)}`);
    }
  };
  try {
    for await (const chunk of chunks) write(chunk);
    write(Buffer.alloc(0));
    return size;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
