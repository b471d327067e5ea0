/** A numbered list to choose from, with a countdown. */
import { firstOf } from "../../../base/abortable.ts";
import type { Notifier } from "../../../base/notifier.ts";
import { pause } from "../../../base/pause.ts";
import type { Keyboard } from "../consoles/keyboard.ts";
import type { Dialogue } from "../consoles/terminal.ts";
import type { Countdown } from "../plan/countdown.ts";
import { type Line, Screen } from "./screen.ts";

export interface Row {
  readonly title: string;
  /** The submenus that it lies in. */
  readonly groups?: readonly string[];
}

export interface ListRequest {
  readonly heading: string;
  /** Asked for each drawing, as the list may grow. */
  rows(): readonly Row[];
  /** The row that is selected until the user selects another; -1 for none. */
  initial(): number;
  readonly countdown: Countdown;
  /** What happens when the time is up, such as `Booting entry 2`. */
  onTimeout(selected: number): string;
  /** The lines under the list. Their number must not change. */
  footer(selected: number): readonly string[];
  /** The keys besides Enter that end the list. */
  readonly keys: readonly string[];
  /** Notified when the rows have changed. */
  readonly changes?: Notifier;
  /** Whether what was typed before the list is drawn is dropped. */
  readonly dropsTypedAhead: boolean;
}

/** `key` is `enter` or one of the request's. */
export interface RowChoice {
  readonly key: string;
  readonly index: number;
}

/** The lines that are not rows: the heading, two blank ones, the countdown and the cursor's. */
const FRAME_LINES = 5;

/** The rows as lines, each submenu under its title, and the place of the selected one. */
function layOut(rows: readonly Row[], selected: number): { lines: Line[]; at: number } {
  const lines: Line[] = [];
  const digits = String(rows.length).length;
  let [at, previous]: [number, readonly string[]] = [0, []];
  for (const [index, { title, groups = [] }] of rows.entries()) {
    const differs = groups.findIndex((group, depth) => group !== previous[depth]);
    for (let depth = differs; depth >= 0 && depth < groups.length; depth++) {
      lines.push({ text: `${" ".repeat(digits + 5 + 2 * depth)}${groups[depth]}` });
    }
    const isHighlighted = index === selected;
    if (isHighlighted) at = lines.length;
    const number = String(index + 1).padStart(digits);
    lines.push({
      text: `${isHighlighted ? " >" : "  "} ${number}. ${"  ".repeat(groups.length)}${title}`,
      isHighlighted,
    });
    previous = groups;
  }
  return { lines, at };
}

class List {
  readonly #request: ListRequest;
  readonly #screen: Screen;
  #chosen: Row | undefined;
  #typed = "";
  #page = 1;

  constructor(request: ListRequest, context: Dialogue) {
    this.#request = request;
    this.#screen = new Screen(context);
  }

  /** The selection follows its row when others are put before it. */
  get #selected(): number {
    const index = this.#chosen ? this.#request.rows().indexOf(this.#chosen) : -1;
    return index < 0 ? this.#request.initial() : index;
  }

  /** Shows a page at a time: scrolling by lines would send the whole screen for each key. */
  #draw(): Promise<void> {
    const request = this.#request;
    const selected = this.#selected;
    const footer = request.footer(selected);
    const { lines, at } = layOut(request.rows(), selected);
    this.#page = Math.max(1, this.#screen.size.rows - FRAME_LINES - footer.length);
    const [page, pages] = [Math.floor(at / this.#page), Math.ceil(lines.length / this.#page)];
    const shown = lines.slice(page * this.#page, (page + 1) * this.#page);
    while (pages > 1 && shown.length < this.#page) shown.push({ text: "" });
    const seconds = Math.max(1, Math.ceil(request.countdown.leftMs / 1000));
    const countdown =
      seconds < Infinity ? `${request.onTimeout(selected)} in ${seconds} s. An arrow key stops the countdown.` : "";
    const texts = (...list: string[]): Line[] => list.map((text) => ({ text: text && ` ${text}` }));
    return this.#screen.draw([
      ...texts(request.heading + (pages > 1 ? ` (page ${page + 1} of ${pages})` : ""), ""),
      ...(shown.length > 0 ? shown : texts("  There are no entries.")),
      ...texts("", ...footer, countdown),
    ]);
  }

  /** False if the key moves nothing. */
  #move(key: string): boolean {
    const rows = this.#request.rows();
    const isRow = (text: string): boolean => Number(text) >= 1 && Number(text) <= rows.length;
    const moves = { up: -1, down: 1, "page up": -this.#page, "page down": this.#page, home: -Infinity, end: Infinity };
    const typed = key === "backspace" ? [this.#typed.slice(0, -1)] : /^\d$/.test(key) ? [this.#typed + key, key] : [];
    this.#typed = typed.find(isRow) ?? "";
    if (key === "redraw") this.#screen.forget();
    if (!this.#typed && !Object.hasOwn(moves, key)) return key === "redraw";
    const index = this.#typed ? Number(this.#typed) - 1 : this.#selected + moves[key as keyof typeof moves];
    this.#chosen = rows[Math.max(0, Math.min(rows.length - 1, index))];
    return true;
  }

  /** Draws the list again whenever it has changed, and each second of the countdown. */
  async #keepDrawn(signal: AbortSignal): Promise<never> {
    const { countdown, changes } = this.#request;
    for (;;) {
      const left = countdown.leftMs;
      const changed = firstOf(
        [
          (stop) => pause(left < Infinity && left > 0 ? left % 1000 || 1000 : Infinity, stop),
          (stop) => countdown.changes.next(stop),
          (stop) => (changes ?? countdown.changes).next(stop),
        ],
        signal,
      );
      await Promise.all([changed, this.#draw()]);
    }
  }

  /** Only the keys that the list knows stop the countdown. Any other may be line noise. */
  async #readKeys(keyboard: Keyboard, signal: AbortSignal): Promise<RowChoice> {
    const { countdown, keys } = this.#request;
    for (;;) {
      const key = (await keyboard.key(signal))?.toLowerCase() ?? "";
      signal.throwIfAborted();
      const isFinal = key === "enter" ? this.#request.rows()[this.#selected] !== undefined : keys.includes(key);
      if (isFinal) {
        const choice = { key, index: this.#selected };
        countdown.stop();
        return choice;
      }
      if (this.#move(key) || key === "enter") countdown.stop();
    }
  }

  async run(keyboard: Keyboard, signal: AbortSignal): Promise<RowChoice> {
    if (this.#request.dropsTypedAhead) keyboard.dropTypedAhead();
    await this.#draw();
    this.#request.countdown.start();
    const choice = await firstOf([(stop) => this.#readKeys(keyboard, stop), (stop) => this.#keepDrawn(stop)], signal);
    await this.#draw();
    return choice;
  }
}

/** Shows the list until a key ends it. When the countdown ends, its owner aborts the dialogue. */
export function chooseRow(request: ListRequest, keyboard: Keyboard, context: Dialogue): Promise<RowChoice> {
  return keyboard.raw(() => new List(request, context).run(keyboard, context.signal));
}
