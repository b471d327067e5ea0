/** Compresses with our own code where we have it, and otherwise with a program from PATH. */
import { Failure } from "../../../base/failure.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { BLOCK_SIZE } from "../../../initramfs/tar-header.ts";
import { isTarHeader } from "../../../initramfs/tar-reader.ts";
import { packingAt, unpackAll } from "../../../initramfs/unpack.ts";
import { launch } from "../../../lib/command/launch.ts";
import { MemoryPipe } from "../../../lib/command/memory-pipe.ts";
import { Input, Output } from "../../../lib/command/streams.ts";
import { lastChoice } from "../../../lib/utilities/files/usage.ts";
import type { TarContext } from "./options.ts";

type Filter = (input: Input, output: Output) => Promise<void>;

const SUFFIXES: Readonly<Record<string, RegExp>> = {
  gzip: /\.(gz|tgz|taz)$/,
  bzip2: /\.(bz2|tbz2?|tz2)$/,
  xz: /\.t?xz$/,
  zstd: /\.t?zst$/,
  lzma: /\.(lzma|tlz)$/,
  compress: /\.(Z|taZ)$/,
};
/** The formats that only their own programs read. */
const FOREIGN = ["lzma", "compress"];

function chosenFormat({ given }: TarContext): string | undefined {
  return lastChoice(given, {
    gzip: "gzip",
    zstd: "zstd",
    bzip2: "bzip2",
    xz: "xz",
    lzma: "lzma",
    compress: "compress",
  });
}

function formatBySuffix({ options }: TarContext): string | undefined {
  return Object.keys(SUFFIXES).find((format) => SUFFIXES[format]?.test(options.file ?? ""));
}

function programFilter({ surroundings }: TarContext, command: string): Filter {
  return async (input, output) => {
    const argv = /^[\w./ -]+$/.test(command) ? command.split(" ").filter(Boolean) : ["sh", "-c", command];
    const status = await launch(argv, { ...surroundings, stdin: input.source, stdout: output.sink });
    if (status !== 0) throw new Failure("FAILED", `${command} ended with status ${status}`);
  };
}

function ownFilter(format: "gzip" | "zstd"): Filter {
  return async (input, output) => {
    const chunks =
      format === "gzip"
        ? (await import("../../../lib/utilities/gzip/encoder.ts")).encodeGzip(input)
        : (await import("../../../initramfs/codecs/zlib-engine.ts")).throughEngine(
            process.getBuiltinModule("node:zlib").createZstdCompress(),
            input,
            format,
          );
    for await (const chunk of chunks) await output.write(chunk);
  };
}

/** Runs both sides of a pipe. If both fail, the error is that of the side that failed first. */
export async function piped(
  signal: AbortSignal,
  write: (output: Output) => Promise<void>,
  read: (input: Input) => Promise<void>,
): Promise<void> {
  const pipe = new MemoryPipe();
  const errors: unknown[] = [];
  const note = (error: unknown): void => void errors.push(error);
  await Promise.all([
    write(new Output(pipe.sink, signal))
      .catch(note)
      .finally(() => pipe.closeSink()),
    read(new Input(pipe.source, signal))
      .catch(note)
      .finally(() => pipe.closeSource()),
  ]);
  if (errors.length > 0) throw errors[0];
}

/** The format or program that an archive is to be compressed with, if any. */
export function formatToWrite(context: TarContext): string | undefined {
  const { useCompressProgram, autoCompress } = context.options;
  return useCompressProgram ?? chosenFormat(context) ?? (autoCompress ? formatBySuffix(context) : undefined);
}

/** Has `produce` write an archive, which reaches `output` compressed as the options say. */
export function writeCompressed(
  context: TarContext,
  output: Output,
  produce: (output: Output) => Promise<void>,
): Promise<void> {
  const format = formatToWrite(context);
  if (format === undefined) return produce(output);
  const filter = format === "gzip" || format === "zstd" ? ownFilter(format) : programFilter(context, format);
  return piped(context.signal, produce, (input) => filter(input, output));
}

async function consumeAll(reader: ChunkReader, consume: (reader: ChunkReader) => Promise<void>): Promise<void> {
  try {
    await consume(reader);
    // The checksum comes last.
    for await (const _unused of reader.rest());
  } finally {
    await reader.close();
  }
}

/** Has `consume` read the archive in `input`, whose compression is told by its content where it can be. */
export async function readCompressed(
  context: TarContext,
  input: Input,
  consume: (reader: ChunkReader) => Promise<void>,
): Promise<void> {
  const chosen = chosenFormat(context);
  const foreign = FOREIGN.find((format) => format === (chosen ?? formatBySuffix(context)));
  const program = context.options.useCompressProgram ?? foreign;
  if (program !== undefined) {
    const filter = programFilter(context, `${program} -d`);
    return piped(
      context.signal,
      (output) => filter(input, output),
      (plain) => consumeAll(new ChunkReader(plain), consume),
    );
  }
  const reader = new ChunkReader(input);
  const packing = isTarHeader(await reader.peek(BLOCK_SIZE)) ? undefined : await packingAt(reader);
  if (chosen && !packing) throw new Failure("BAD_ARCHIVE", `the archive is not in ${chosen} format`);
  return packing ? consumeAll(new ChunkReader(unpackAll(reader, packing)), consume) : consume(reader);
}
