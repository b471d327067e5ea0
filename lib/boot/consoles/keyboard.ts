/** Keys from a terminal in raw mode. Bytes are taken one at a time, so that none meant for the next reader is lost. */
import { enterRawMode } from "../../linux/terminal.ts";
import type { BootContext } from "../start-entry.ts";

/** How long the rest of an escape sequence may take on a slow line. */
const SEQUENCE_MS = 200;
const MAX_SEQUENCE = 16;
const ESCAPE = 0x1b;

/** By the end of the sequence, as VT100, xterm and the Linux console send them. */
const SEQUENCES: Readonly<Record<string, string>> = {
  A: "up",
  B: "down",
  C: "right",
  D: "left",
  H: "home",
  F: "end",
  "1~": "home",
  "7~": "home",
  "4~": "end",
  "8~": "end",
  "5~": "page up",
  "6~": "page down",
};

const CONTROLS: Readonly<Record<string, string>> = {
  "\r": "enter",
  "\n": "enter",
  "\t": "tab",
  "\x03": "interrupt",
  "\x08": "backspace",
  "\x7f": "backspace",
  "\x0c": "redraw",
  "\x0e": "down",
  "\x10": "up",
};

export class Keyboard {
  readonly #context: BootContext;
  #previous: number | undefined;

  constructor(context: BootContext) {
    this.#context = context;
  }

  /** The next byte: undefined once `stop` is aborted, and null at the end of the input. CR LF is one Enter. */
  async byte(stop: AbortSignal): Promise<number | undefined | null> {
    const { stdin, signal } = this.#context;
    try {
      const byte = (await stdin.source.read(1, AbortSignal.any([signal, stop])))?.[0] ?? null;
      const isSecondHalf = byte === 0x0a && this.#previous === 0x0d;
      this.#previous = byte ?? undefined;
      return isSecondHalf ? this.byte(stop) : byte;
    } catch {
      signal.throwIfAborted();
      return stop.aborted ? undefined : null;
    }
  }

  /**
   * A character or the name of a key; `closed` at the end of the input, and undefined once `stop` is aborted. Line
   * noise and a terminal's answers to the firmware are no keys: they must not stop a countdown.
   */
  async key(stop: AbortSignal): Promise<string | undefined> {
    for (;;) {
      const byte = await this.byte(stop);
      if (byte === undefined) return undefined;
      if (byte === null) return "closed";
      const character = String.fromCharCode(byte);
      const key = byte === ESCAPE ? await this.#sequence() : (CONTROLS[character] ?? character);
      if (key && byte !== 0 && byte !== 0xff) return key;
    }
  }

  async #sequence(): Promise<string | undefined> {
    let text = "";
    while (text.length < MAX_SEQUENCE && !/^([[O][\d;?[]*[^\d;?[]|[^[O])$/s.test(text)) {
      const byte = await this.byte(AbortSignal.timeout(SEQUENCE_MS));
      if (typeof byte !== "number") break;
      text += String.fromCharCode(byte);
    }
    if (!/^[[O]/.test(text)) return "escape";
    return /[Rcn]$/.test(text) && text.length > 2 ? undefined : (SEQUENCES[text.slice(1)] ?? "other");
  }

  /** Keeps the terminal in raw mode while `use` runs. */
  async raw<T>(use: () => Promise<T>): Promise<T> {
    const fd = this.#context.stdin.source.terminal;
    const restore = fd === undefined ? undefined : enterRawMode(fd);
    try {
      return await use();
    } finally {
      restore?.();
    }
  }
}
