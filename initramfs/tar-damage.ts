/** How the readers of a tar archive's parts say that it is damaged. */
import { Failure } from "../base/failure.ts";
import { printable } from "../base/printable.ts";
import type { ChunkReader } from "./chunk-reader.ts";

export function damaged(position: number, cause: string): Failure {
  return new Failure("BAD_ARCHIVE", `bad tar archive at byte ${position}: ${cause}`);
}

/** The content of the member `name`, which must reach to the position `end`. */
export function contentUntil(reader: ChunkReader, end: number, name: string): AsyncGenerator<Buffer> {
  return reader.until(end, () => damaged(reader.position, `it ends inside ${printable(name)}`));
}
