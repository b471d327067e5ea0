/** What EDK II, the firmware in OVMF and AAVMF, writes on the serial console. Each character here stands for one byte. */
import { stripVTControlCharacters } from "node:util";

/** All that its terminal driver sends: clearing, placing the cursor, setting the mode or the window's size, and colours. */
const FIRMWARE_ESCAPE = /^\x1b\[(2J|\d{2,3};\d{2,3}H|=\dh|8;\d+;\d+t|([01]|[34]\d)m)$/;
/** It ends each change of colour by setting the background. */
const BACKGROUND = /^\x1b\[4\dm$/;
const ESCAPE_OR_NEWLINE = /(\x1b\[[\d;=?]*[@-~]|\n)/;
const UNFINISHED_ESCAPE = /\x1b(\[[\d;=?]{0,16})?$/;
const FIRMWARE_LINE = /^\s*(BdsDxe: |EFI stub: |$)/;

/**
 * Takes the firmware's escape sequences out of the console, as they would clear the user's terminal, resize it and leave
 * it in other colours. Once anything else has written, all passes unchanged, because our menu and the shell need theirs.
 */
export class FirmwareEscapes {
  #unfinished = "";
  #line = "";
  /** Lines before the first escape sequence are the firmware's early log. */
  #hasTerminal = false;
  #isLineColoured = false;
  #isOver = false;

  #isFirmwareLine(): boolean {
    return !this.#hasTerminal || this.#isLineColoured || FIRMWARE_LINE.test(this.#line);
  }

  #keeps(piece: string): boolean {
    if (this.#isOver) return true;
    if (piece === "\n") {
      this.#isOver = !this.#isFirmwareLine();
      [this.#line, this.#isLineColoured] = ["", false];
    } else if (piece.startsWith("\x1b")) {
      this.#isOver = !FIRMWARE_ESCAPE.test(piece) || !this.#isFirmwareLine();
      this.#hasTerminal = true;
      this.#isLineColoured ||= BACKGROUND.test(piece);
      return this.#isOver;
    } else this.#line += piece;
    return true;
  }

  remove(bytes: Buffer): Buffer {
    if (this.#isOver) return bytes;
    const text = this.#unfinished + bytes.toString("latin1");
    const unfinished = UNFINISHED_ESCAPE.exec(text)?.[0] ?? "";
    const pieces = text.slice(0, text.length - unfinished.length).split(ESCAPE_OR_NEWLINE);
    const kept = pieces.filter((piece) => this.#keeps(piece)).join("");
    this.#unfinished = unfinished;
    return Buffer.from(this.#isOver ? kept + unfinished : kept, "latin1");
  }
}

const HINTS: readonly (readonly [status: RegExp, hint: string])[] = [
  [
    /^(Access Denied|Security Violation)/,
    "Secure Boot wants an unaltered image, signed with a key that is in the firmware's db",
  ],
  // We have seen the image on its medium, but a file that does not fit in memory is reported as missing.
  [/^(Out of Resources|Not Found)/, "try more --memory"],
];

/**
 * Why the machine will not boot the image, if this line says so. The image is the firmware's first choice, so any failure
 * is the image's. With `isDirect`, QEMU hands the kernel over, and the firmware makes choices only once that has failed.
 */
export function firmwareFailure(line: string, isDirect: boolean): string | undefined {
  const text = stripVTControlCharacters(line).trim();
  if (/^(!!!! \w+ Exception Type|Synchronous Exception at|ASSERT[ _])/.test(text)) {
    return `the firmware, or the program that it started, crashed: ${text}`;
  }
  if (!text.startsWith("BdsDxe: ")) return undefined;
  if (isDirect) return "the firmware could not start the kernel, which needs an EFI stub and enough --memory";
  const [, verb, status = ""] = /^BdsDxe: failed to (load|start) .*: (.*)$/.exec(text) ?? [];
  const hint = HINTS.find(([pattern]) => pattern.test(status))?.[1];
  if (verb) return `the firmware could not ${verb} the image: ${status}${hint ? `; ${hint}` : ""}`;
  // Its shell and its menu lie in its own volume.
  return /No bootable option|" from Fv\(/.test(text) ? "the firmware found nothing to boot" : undefined;
}
