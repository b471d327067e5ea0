/** Writing the result, so that a signal costs no input and leaves no part of a new file. */
import { unlinkSync } from "node:fs";
import { orElse } from "../../../base/or-else.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { isSameFile, statusIfAny, targetStatus } from "../../../lib/files/status.ts";
import { guardAgainstSignals } from "../../../lib/linux/fatal-signals.ts";
import { withOutput } from "../../../lib/utilities/files/needed-files.ts";
import { statusBehind } from "../../../lib/utilities/files/open-files.ts";
import type { Memory } from "./memory.ts";
import type { Chunks } from "./modes.ts";

export class Destination {
  /** The command's context, whose signal no longer aborts once an input is being written over. */
  readonly context: AnyContext;
  /** Whether `-o` names one of the inputs. */
  readonly isInput: boolean;
  readonly #name: string | undefined;
  readonly #memory: Memory;
  readonly #outerSignal: AbortSignal;
  readonly #abort: () => void;

  constructor(context: AnyContext, name: string | undefined, inputs: readonly string[], memory: Memory) {
    const { signal, path, stdin } = context;
    const status = name === undefined ? undefined : targetStatus(path(name));
    this.isInput =
      status?.type === "file" &&
      inputs.some((input) => isSameFile(status, input === "-" ? statusBehind(stdin) : targetStatus(path(input))));
    const controller = new AbortController();
    this.context = this.isInput ? { ...context, signal: controller.signal } : context;
    this.#name = name;
    this.#memory = memory;
    this.#outerSignal = signal;
    this.#abort = () => controller.abort(signal.reason);
    signal.addEventListener("abort", this.#abort);
  }

  async write(chunks: Chunks): Promise<void> {
    const { context, isInput } = this;
    const name = this.#name;
    const write = (): Promise<void> =>
      withOutput(context, name, async (output) => {
        for await (const chunk of chunks) {
          // Emptying an input has freed as much as is written, and stopping now would lose its lines.
          if (!isInput) this.#memory.expect(chunk.length);
          await output.write(chunk);
        }
      });
    if (isInput) {
      this.#outerSignal.throwIfAborted();
      this.close();
      return guardAgainstSignals("finish", write);
    }
    if (name === undefined || orElse(true, () => statusIfAny(context.path(name), false))) return write();
    const remove = (): void => orElse(undefined, () => unlinkSync(context.path(name)));
    return guardAgainstSignals(remove, () =>
      write().catch((error: unknown) => {
        remove();
        throw error;
      }),
    );
  }

  close(): void {
    this.#outerSignal.removeEventListener("abort", this.#abort);
  }
}
