/** A full screen of text that sends only the lines that changed, since a serial line may carry 960 bytes a second. */
import { maskUrls } from "../../../base/mask-urls.ts";
import { printable } from "../../../base/printable.ts";
import { screenSize, type WindowSize } from "../../linux/terminal.ts";
import type { Dialogue } from "../consoles/terminal.ts";

export interface Line {
  readonly text: string;
  readonly isHighlighted?: boolean;
}

const CSI = "\x1b[";
const [CLEAR, CLEAR_LINE, REVERSE, PLAIN] = [`${CSI}H${CSI}2J`, `${CSI}K`, `${CSI}7m`, `${CSI}m`];
/** Without wrapping, a title in wide characters cannot push the lines below it down. */
const [NO_WRAP, WRAP] = [`${CSI}?7l`, `${CSI}?7h`];

export class Screen {
  readonly #context: Dialogue;
  #shown: string[] | undefined;

  constructor(context: Dialogue) {
    this.#context = context;
  }

  get size(): WindowSize {
    return screenSize(this.#context.stdout.sink.terminal, this.#context.env);
  }

  /** Makes the next `draw` start from a clear screen. */
  forget(): void {
    this.#shown = undefined;
  }

  async draw(lines: readonly Line[]): Promise<void> {
    const width = Math.max(10, this.size.columns - 1);
    const rendered = lines.map(({ text, isHighlighted }) => {
      const safe = printable(maskUrls(text).slice(0, 2 * width));
      const fitted = safe.length > width ? `${safe.slice(0, width - 3).toWellFormed()}...` : safe;
      return isHighlighted ? REVERSE + fitted.padEnd(width) + PLAIN : fitted;
    });
    const shown = this.#shown?.length === rendered.length ? this.#shown : undefined;
    const changes = rendered.map((line, row) => (line === shown?.[row] ? "" : `${CSI}${row + 1}H${CLEAR_LINE}${line}`));
    const output = shown ? changes.join("") : CLEAR + rendered.join("\r\n");
    this.#shown = rendered;
    // The cursor rests below the menu, where the kernel's messages and our own then go.
    if (output) await this.#context.stdout.write(`${NO_WRAP}${output}${WRAP}${CSI}${rendered.length}H\r\n`);
  }
}
