import type { Output } from "../../command/streams.ts";
import { ByteBuilder } from "../../text/byte-builder.ts";
import { WRITE_SIZE } from "./streams.ts";

/** The start and end of the last separator that ends by `limit`. It is asked with ever smaller limits. */
export type SeparatorFinder = (limit: number) => readonly [start: number, end: number] | undefined;

export function fixedSeparators(bytes: Buffer, separator: Buffer): SeparatorFinder {
  const needle = separator.length === 1 ? (separator[0] as number) : separator;
  return (limit) => {
    const start = limit < separator.length ? -1 : bytes.lastIndexOf(needle, limit - separator.length);
    return start < 0 ? undefined : [start, start + separator.length];
  };
}

/** Writes the records last first. Each ends with a separator, or with `before` starts with one. */
export async function writeReversed(
  output: Output,
  bytes: Buffer,
  find: SeparatorFinder,
  before = false,
): Promise<void> {
  const pending = new ByteBuilder();
  for (let end = bytes.length, limit = end; end > 0; ) {
    const found = find(limit);
    const start = found?.[before ? 0 : 1] ?? 0;
    pending.append(bytes, start, end);
    end = start;
    limit = found?.[0] ?? 0;
    if (pending.length >= WRITE_SIZE || end === 0) await output.write(pending.take());
  }
}
