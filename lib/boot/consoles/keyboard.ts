/** Keys from a terminal in raw mode. Bytes are taken one at a time, so that none meant for the next reader is lost. */
import { dropInput, enterRawMode } from "../../linux/terminal.ts";
import { type Dialogue, InputEnded } from "./terminal.ts";

/** How long the rest of an escape sequence may take on a slow line. */
const SEQUENCE_MS = 200;
/** Line noise comes in bursts, which are over after a silence this long. */
const BURST_MS = 50;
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

/** No key that a menu knows sends these. They are what a wrong speed, a break or a loose cable gives. */
function isNoise(byte: number): boolean {
  return byte === 0 || byte > 0x7f;
}

export class Keyboard {
  /** Is told of each byte that may be a key. */
  onKey: (() => void) | undefined;
  readonly #context: Dialogue;
  #previous: number | undefined;

  constructor(context: Dialogue) {
    this.#context = context;
  }

  /** The next byte: undefined once `stop` is aborted, and null at the end of the input. CR LF is one Enter. */
  async byte(stop: AbortSignal): Promise<number | undefined | null> {
    const { stdin, signal } = this.#context;
    try {
      const byte = (await stdin.source.read(1, AbortSignal.any([signal, stop])))?.[0] ?? null;
      const isSecondHalf = byte === 0x0a && this.#previous === 0x0d;
      this.#previous = byte ?? undefined;
      if (byte !== null && !isNoise(byte)) this.onKey?.();
      return isSecondHalf ? this.byte(stop) : byte;
    } catch {
      signal.throwIfAborted();
      return stop.aborted ? undefined : null;
    }
  }

  /** As `byte`, without line noise: a byte that no key sends is dropped, and with it the rest of its burst. */
  async cleanByte(stop: AbortSignal): Promise<number | undefined> {
    for (;;) {
      const byte = await this.byte(stop);
      if (byte === null) throw new InputEnded();
      if (byte === undefined || !isNoise(byte)) return byte;
      while (!stop.aborted && typeof (await this.byte(AbortSignal.timeout(BURST_MS))) === "number");
    }
  }

  /** A character or the name of a key; undefined once `stop` is aborted. A terminal's answers to the firmware are no keys. */
  async key(stop: AbortSignal): Promise<string | undefined> {
    for (;;) {
      const byte = await this.cleanByte(stop);
      if (byte === undefined) return undefined;
      const character = String.fromCharCode(byte);
      const key = byte === ESCAPE ? await this.afterEscape() : (CONTROLS[character] ?? character);
      if (key) return key;
    }
  }

  /** Drops what was typed before anyone could have seen the question. */
  dropTypedAhead(): void {
    const fd = this.#context.stdin.source.terminal;
    if (fd !== undefined) dropInput(fd);
  }

  /** The key whose sequence an escape byte has begun, or `escape` if it stands alone. */
  async afterEscape(): Promise<string | undefined> {
    let text = "";
    while (text.length < MAX_SEQUENCE && !/^([[O][\d;?[]*[^\d;?[]|[^[O])$/s.test(text)) {
      const byte = await this.byte(AbortSignal.timeout(SEQUENCE_MS));
      if (typeof byte !== "number") break;
      text += String.fromCharCode(byte);
    }
    if (!/^[[O]/.test(text)) return "escape";
    return /[Rcn]$/.test(text) && text.length > 2 ? undefined : (SEQUENCES[text.slice(1)] ?? "other");
  }

  /** Keeps the terminal in raw mode while `use` runs. A stray Ctrl-S then cannot stop its output. */
  async raw<T>(use: () => Promise<T>): Promise<T> {
    const fd = this.#context.stdin.source.terminal;
    const restore = fd === undefined ? undefined : enterRawMode(fd, { flowControl: false });
    try {
      return await use();
    } finally {
      restore?.();
    }
  }
}
