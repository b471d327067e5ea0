import { defineCommand } from "mkinitramfs/command";
import { describeError, errorCode, type FailureCode, failureOf, hasCode } from "../../../base/failure.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { catchSignals } from "../../../lib/linux/signals.ts";
import { whileOpen } from "../../../lib/utilities/files/open-files.ts";
import { converter } from "./conversions.ts";
import { openSource, openTarget, Reader, Writer } from "./ends.ts";
import { parseOperands, type Settings } from "./operands.ts";
import { Tally } from "./tally.ts";

const SPACE = 0x20;
/** The errors that belong to one place on a disk, and that conv=noerror goes past. Others would come again for ever. */
const MEDIUM_ERRORS: readonly FailureCode[] = ["EIO", "EBADMSG", "EILSEQ", "ENODATA", "EREMOTEIO"];

/** Cuts a stream into blocks of one size. */
class Blocks {
  readonly #size: number;
  #parts: Buffer[] = [];
  #length = 0;

  constructor(size: number) {
    this.#size = size;
  }

  /** The blocks that `bytes` complete; with `isLast`, also the partial one. */
  add(bytes: Buffer, isLast: boolean): Buffer[] {
    if (this.#length === 0 && bytes.length === this.#size) return [bytes];
    this.#parts.push(bytes);
    this.#length += bytes.length;
    if (this.#length < this.#size && !isLast) return [];
    const all = Buffer.concat(this.#parts);
    const count = (isLast ? Math.ceil : Math.floor)(all.length / this.#size);
    const rest = all.subarray(count * this.#size);
    [this.#parts, this.#length] = [[rest], rest.length];
    return Array.from({ length: count }, (_, i) => all.subarray(i * this.#size, (i + 1) * this.#size));
  }
}

async function copy(
  context: AnyContext,
  settings: Settings,
  reader: Reader,
  writer: Writer,
  tally: Tally,
): Promise<void> {
  const { ibs, obs, conv, status } = settings;
  const convert = converter(settings, () => tally.truncated++);
  const blocks = settings.sameBlocks && !convert ? undefined : new Blocks(obs);
  const filler = settings.cbs > 0 && (conv.has("block") || conv.has("unblock")) ? SPACE : 0;
  const put = async (bytes: Buffer, isLast: boolean): Promise<void> => {
    for (const block of blocks?.add(bytes, isLast) ?? (bytes.length > 0 ? [bytes] : [])) {
      await writer.write(block);
      tally.written.count(block.length, obs);
      tally.bytes += block.length;
    }
  };
  const take = (bytes: Buffer): Promise<void> => {
    tally.read.count(bytes.length, ibs);
    const isPadded = conv.has("sync") && bytes.length < ibs;
    const block = isPadded ? Buffer.concat([bytes, Buffer.alloc(ibs - bytes.length, filler)]) : bytes;
    return put(convert?.(block) ?? block, false);
  };
  let shownSeconds = 0;
  /** The length of the last read if it was short. The kernel returns what precedes a bad sector, and fails next time. */
  let shortRead = 0;
  try {
    for (let left = settings.maxBytes; tally.read.total < settings.maxReads && left > 0; ) {
      const size = Math.min(ibs, left);
      const { bytes, error } = await reader.read(size);
      if (error === undefined) {
        if (bytes.length === 0) break;
        await take(bytes);
        left -= bytes.length;
        shortRead = bytes.length % size;
      } else {
        context.signal.throwIfAborted();
        const failure = failureOf(`cannot read ${settings.input ?? "standard input"}`, error);
        const goesOn = conv.has("noerror") && hasCode(failure, MEDIUM_ERRORS);
        if (goesOn && status !== "none") await context.warn(`${failure.message}\n${tally.summary(settings).trimEnd()}`);
        // The padding of a short read already stands for the rest of its block.
        if (bytes.length > 0 || (goesOn && conv.has("sync") && shortRead === 0)) await take(bytes);
        if (!goesOn) throw failure;
        const lost = bytes.length > 0 ? size - bytes.length : Math.min(size, ibs - shortRead);
        reader.passOver(lost);
        left -= bytes.length + (conv.has("sync") ? lost : 0);
        if (conv.has("sync")) shortRead = 0;
      }
      if (status === "progress" && tally.seconds >= shownSeconds + 1) {
        shownSeconds = Math.floor(tally.seconds);
        await context.stderr.write(`\r${tally.transfer()}`);
      }
    }
  } finally {
    if (shownSeconds > 0) await context.stderr.write("\n");
    // What was read before an error is still worth having.
    await put(convert?.(undefined) ?? Buffer.alloc(0), true);
  }
  writer.finish();
}

export default defineCommand({
  summary: "copy a file in blocks, and convert it",
  operands: "[KEY=VALUE]...",
  details: `  if=FILE, of=FILE     read and write these, not standard input and output
  bs=N, ibs=N, obs=N   the size of a block: of both, in, and out (512; 1 GiB at most)
  cbs=N                the size of a record, for block and unblock
  count=N              copy only N input blocks
  skip=N, seek=N       start N blocks into the input, and into the output
  conv=WORD,...        ascii ebcdic ibm block unblock lcase ucase swab sync
                       noerror notrunc excl nocreat sparse fsync fdatasync
  iflag=WORD,...       fullblock skip_bytes count_bytes, and those of oflag
  oflag=WORD,...       seek_bytes append direct directory dsync sync noatime nofollow nonblock noctty
  status=WORD          none, noxfer or progress

N may end in c (1), w (2), b (512), K, M or G (powers of 1024), or kB, MB or GB (of 1000), and may be a product such as
2x80. A count, skip or seek that ends in B is in bytes. SIGUSR1 prints the figures so far.

With conv=noerror,sync, zeros stand for a block from its first bad sector on, and all other data keeps its offset.`,
  run(context) {
    const settings = parseOperands(context.operands);
    return whileOpen(openSource(context, settings), async (input) =>
      whileOpen(await openTarget(context, settings), async (output) => {
        const tally = new Tally();
        let status = 0;
        const ended = new AbortController();
        const report = (): void => void context.stderr.write(tally.summary(settings)).catch(() => {});
        if (context.surroundings.ownsProcess) catchSignals(["USR1"], report, ended.signal);
        try {
          const reader = new Reader(input, settings, context.signal);
          const writer = new Writer(output, settings);
          if (!(await reader.skip()) && settings.status !== "none")
            await context.warn("cannot skip past the end of the input");
          writer.seek();
          await copy(context, settings, reader, writer, tally);
        } catch (error) {
          if (context.signal.aborted || errorCode(error) === undefined || errorCode(error) === "EPIPE") throw error;
          await context.warn(describeError(error));
          status = 1;
        } finally {
          ended.abort();
        }
        await context.stderr.write(tally.summary(settings));
        return status;
      }),
    );
  },
});
