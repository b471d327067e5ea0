/** A line editor for the person at the console. */
import { createInterface } from "node:readline";
import { PassThrough, Writable } from "node:stream";
import { printable } from "../../../base/printable.ts";
import { screenSize } from "../../linux/terminal.ts";
import { Keyboard } from "../consoles/keyboard.ts";
import type { Dialogue } from "../consoles/terminal.ts";

export interface EditOptions {
  readonly keyboard?: Keyboard;
  /** Earlier lines, the newest first. The new one is added. */
  readonly history?: string[];
}

/** Lets the user edit a line; undefined if they give up. On a pipe, an empty line stands for `initial`. */
export async function editLine(
  prompt: string,
  initial: string,
  context: Dialogue,
  { keyboard = new Keyboard(context), history }: EditOptions = {},
): Promise<string | undefined> {
  const { stdin, stdout, env } = context;
  const terminal = stdin.isTerminal && stdout.isTerminal;
  const input = new PassThrough();
  const output = new Writable({
    write: (bytes, _, done) =>
      void stdout.write(bytes).then(
        () => done(),
        () => done(),
      ),
  });
  Object.assign(output, screenSize(stdout.sink.terminal, env));
  const editor = createInterface({ input, output, prompt, terminal, history });
  const shown = printable(initial);
  const finished = new AbortController();
  let result: string | undefined;
  editor.once("line", (line) => {
    result = line === (terminal ? shown : "") ? initial : line;
    finished.abort();
  });
  // Without listeners, the editor would send these signals to our own process.
  editor.on("SIGTSTP", () => {});
  for (const event of ["SIGINT", "close"]) editor.on(event, () => finished.abort());
  input.on("keypress", (_, key) => key.name === "escape" && finished.abort());
  const feed = async (): Promise<void> => {
    editor.prompt();
    if (terminal) editor.write(shown);
    while (!finished.signal.aborted) {
      const byte = await keyboard.byte(finished.signal);
      if (typeof byte !== "number") break;
      await new Promise((resolve) => input.write(Buffer.of(byte), resolve));
    }
    if (!terminal && result === undefined) await new Promise((resolve) => input.end().once("end", resolve));
  };
  try {
    await (terminal ? keyboard.raw(feed) : feed());
  } finally {
    editor.close();
  }
  await new Promise((resolve) => output.end(result === undefined ? "\n" : "", () => resolve(undefined)));
  return result;
}
