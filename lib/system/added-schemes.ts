/** The URL schemes that an image adds, for a caller that has no table of commands. Their commands are run as programs. */
import type { CommandTable } from "../command/define.ts";
import { findProgram } from "../command/launch.ts";
import { MemoryPipe } from "../command/memory-pipe.ts";
import { Input } from "../command/streams.ts";
import { defineScheme } from "../net/fetch/define-scheme.ts";
import { schemeCommandOf } from "../net/fetch/registry.ts";
import { callerSurroundings } from "./caller.ts";
import { runFailure, runProgram } from "./run.ts";

async function* fetchThrough(name: string, url: URL, signal: AbortSignal): AsyncGenerator<Buffer> {
  const pipe = new MemoryPipe();
  const ended = runProgram([name, url.href], { signal }, pipe);
  // It is awaited only if the reader gets to the end.
  ended.catch(() => {});
  try {
    yield* new Input(pipe.source, signal);
    const result = await ended;
    if (result.status !== 0) throw runFailure(name, result);
  } finally {
    pipe.closeSource();
  }
}

/** A table with the command for this URL's scheme, if `PATH` has one. */
export function addedSchemeFor(url: URL): CommandTable {
  const name = schemeCommandOf(url);
  if (findProgram(name, callerSurroundings(undefined)) === undefined) return new Map();
  const scheme = defineScheme({ summary: name, open: (_, { signal }) => ({ body: fetchThrough(name, url, signal) }) });
  return new Map([[name, { load: async () => ({ default: scheme }) }]]);
}
