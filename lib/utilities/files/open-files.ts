/** Opens files as streams without ever stopping the process, which other commands may share. */
import { closeSync, constants, openSync } from "node:fs";
import { asBuffer } from "../../../base/bytes.ts";
import { errorCode } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { DescriptorSink, DescriptorSource } from "../../command/descriptor-streams.ts";
import type { AnyContext } from "../../command/operands.ts";
import { descriptorNamed } from "../../command/run.ts";
import { shareTime } from "../../command/share-time.ts";
import { Input, Output } from "../../command/streams.ts";
import { descriptorStatus, type FileStatus, targetStatus } from "../../files/status.ts";

/** The kernel has no way to wait for a FIFO's reader but to block. */
const READER_POLL_MS = 10;

export interface OpenFile<Stream> {
  readonly stream: Stream;
  /** Undefined for a pipe between commands of this process. */
  readonly fd: number | undefined;
  close(): void;
}

/** The descriptor behind a stream, if it has one without making one. */
export function descriptorBehind(stream: Input | Output): number | undefined {
  const end = stream instanceof Input ? stream.source : stream.sink;
  return end instanceof DescriptorSource || end instanceof DescriptorSink ? end.descriptor() : undefined;
}

export function statusBehind(stream: Input | Output): FileStatus | undefined {
  const fd = descriptorBehind(stream);
  return fd === undefined ? undefined : descriptorStatus(fd);
}

/** The command's own stream for a name such as `/dev/stdout`. Opening it anew would lose its position. */
function standardStream({ stdin, stdout, stderr }: AnyContext, name: string): Input | Output | undefined {
  return [stdin, stdout, stderr][descriptorNamed(name) ?? -1];
}

/** One of the command's own streams, which stays open. */
export function borrowed<Stream extends Input | Output>(stream: Stream): OpenFile<Stream> {
  return { stream, fd: descriptorBehind(stream), close: () => {} };
}

export function openInput(context: AnyContext, name: string, flags = 0): OpenFile<Input> {
  const standard = standardStream(context, name);
  if (standard instanceof Input) return borrowed(standard);
  const fd = openSync(context.path(name), constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY | flags);
  return { stream: new Input(new DescriptorSource(fd), context.signal), fd, close: () => closeSync(fd) };
}

/** `flags` are added to `O_WRONLY`. A FIFO is waited for until it has a reader. */
export async function openOutput(
  context: AnyContext,
  name: string,
  flags: number,
  mode = 0o666,
): Promise<OpenFile<Output>> {
  const standard = standardStream(context, name);
  if (standard instanceof Output) return borrowed(standard);
  const path = context.path(name);
  for (;;) {
    try {
      const fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY | flags, mode);
      // The descriptor is non-blocking, so the sink may write without asking first.
      const sink = new DescriptorSink(fd, { mayBlock: true });
      return { stream: new Output(sink, context.signal), fd, close: () => closeSync(fd) };
    } catch (error) {
      if (errorCode(error) !== "ENXIO" || targetStatus(path)?.type !== "fifo") throw error;
      await pause(READER_POLL_MS, context.signal);
    }
  }
}

/** Keeps a file open for as long as `use` runs. */
export async function whileOpen<Stream, T>(
  file: OpenFile<Stream>,
  use: (file: OpenFile<Stream>) => Promise<T>,
): Promise<T> {
  try {
    return await use(file);
  } finally {
    file.close();
  }
}

/** Writes to a file whose failure costs only that file, where `output.write` would end the command. */
export async function writeChunks(
  output: Output,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  signal: AbortSignal,
): Promise<void> {
  for await (const chunk of chunks) {
    await shareTime(signal);
    await output.sink.write(asBuffer(chunk), signal);
  }
}

/** Creates a file, and empties it unless `append` is set. */
export function createOutput(context: AnyContext, name: string, { append = false } = {}): Promise<OpenFile<Output>> {
  return openOutput(context, name, constants.O_CREAT | (append ? constants.O_APPEND : constants.O_TRUNC));
}
