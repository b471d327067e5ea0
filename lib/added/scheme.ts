/**
 * Runs a user's URL scheme in a process of its own for each download, so that a mistake in it cannot end the shell or
 * init. The URL goes to that process in its environment, which `ps` does not show, and frames come back on a pipe.
 */
import { closeSync, openSync } from "node:fs";
import { describeError, errorCode, Failure, type FailureCode } from "../../base/failure.ts";
import { struct } from "../../base/struct.ts";
import { ChunkReader } from "../../initramfs/chunk-reader.ts";
import type { Command } from "../command/define.ts";
import { DescriptorSink, DescriptorSource } from "../command/descriptor-streams.ts";
import { Input, Output } from "../command/streams.ts";
import { createPipe } from "../linux/descriptors.ts";
import { ownEnvironment } from "../linux/own-process.ts";
import { spawn } from "../linux/spawn.ts";
import type { SchemeDefinition } from "../net/fetch/define-scheme.ts";
import type { Download } from "../net/fetch/scheme.ts";
import { networkFailure } from "../net/network-failure.ts";
import { SCHEME_VARIABLE } from "./format.ts";

const FRAMES_FD = 3;
/** The length of what follows. A download is `OPENED`, any number of `BYTES`, and `ENDED` or at any point `FAILED`. */
const frameHeader = struct("a scheme's frame", { kind: "u8", length: "u32" });
const KIND = { OPENED: 0, BYTES: 1, ENDED: 2, FAILED: 3 } as const;

/** An error with no code is a bug, and its text is its stack trace. */
interface SentError {
  readonly code?: FailureCode;
  readonly text: string;
}

/** In the scheme's process: the command that sends one download. */
export function schemeServer(name: string, { open }: Command & Partial<SchemeDefinition>): Command {
  return {
    summary: "",
    async run({ env: { [SCHEME_VARIABLE]: url = "", ...env }, signal }) {
      delete process.env[SCHEME_VARIABLE];
      const frames = new Output(new DescriptorSink(FRAMES_FD), signal);
      const send = async (kind: number, bytes: Uint8Array): Promise<void> => {
        await frames.write(frameHeader.pack({ kind, length: bytes.length }));
        await frames.write(bytes);
      };
      const json = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));
      const over = new AbortController();
      try {
        if (!open) throw new Failure("UNSUPPORTED", `the command ${name} was not made with defineScheme`);
        const { size, body } = await open(new URL(url), { signal: AbortSignal.any([signal, over.signal]), env });
        await send(KIND.OPENED, json({ size }));
        for await (const chunk of body) await send(KIND.BYTES, chunk);
        over.abort();
        await send(KIND.ENDED, json({}));
      } catch (thrown) {
        over.abort();
        const error = networkFailure(thrown);
        await send(KIND.FAILED, json({ code: errorCode(error), text: describeError(error) } satisfies SentError));
      }
      return 0;
    },
  };
}

async function nextFrame(name: string, reader: ChunkReader): Promise<{ kind: number; bytes: Buffer }> {
  const header = await reader.take(frameHeader.size);
  const { kind, length } = header.length === frameHeader.size ? frameHeader.read(header) : { kind: 0, length: -1 };
  const bytes = await reader.take(length);
  if (bytes.length !== length) throw new Failure("FAILED", `${name} ended before the download did`);
  if (kind !== KIND.FAILED) return { kind, bytes };
  const { code, text }: SentError = JSON.parse(`${bytes}`);
  throw code ? new Failure(code, text) : Object.assign(new Error(text.split("\n")[0]), { stack: text });
}

/** `signal` is aborted when the download is over, however it ended. */
export async function openApart(
  name: string,
  ...[url, { signal, env }]: Parameters<SchemeDefinition["open"]>
): Promise<Download> {
  signal.throwIfAborted();
  const [pipe, nothing] = [createPipe(), openSync("/dev/null", "r")];
  // Once the reader has been told, it no longer waits on the descriptor.
  signal.addEventListener("abort", () => setImmediate(closeSync, pipe.read));
  try {
    const { pid, ended } = spawn({
      file: process.execPath,
      argv: [name],
      env: { ...ownEnvironment(), ...env, [SCHEME_VARIABLE]: url.href },
      // Our standard output may be the download itself.
      descriptors: [nothing, 2, 2, pipe.write],
    });
    const stop = (): void => void process.kill(pid, "SIGTERM");
    signal.addEventListener("abort", stop);
    ended.then(() => signal.removeEventListener("abort", stop));
  } finally {
    closeSync(nothing);
    closeSync(pipe.write);
  }
  const reader = new ChunkReader(new Input(new DescriptorSource(pipe.read), signal));
  async function* body(): AsyncGenerator<Buffer> {
    for (let frame = await nextFrame(name, reader); frame.kind === KIND.BYTES; frame = await nextFrame(name, reader))
      yield frame.bytes;
  }
  const { size }: Pick<Download, "size"> = JSON.parse(`${(await nextFrame(name, reader)).bytes}`);
  return { size, body: body() };
}
