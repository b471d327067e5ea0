/** A numbered list to choose from, with a countdown. */
import type { BootContext } from "../start-entry.ts";
import type { Keyboard } from "../consoles/keyboard.ts";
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
  /** The row that is selected until the user selects another. */
  initial(): number;
  /** In seconds. */
  readonly timeout: number;
  /** What happens when the time is up, such as `Booting entry 2`. */
  countdown(selected: number): string;
  /** The lines under the list. Their number must not change. */
  footer(selected: number): readonly string[];
  /** The keys besides Enter that end the list. */
  readonly keys: readonly string[];
  /** Calls `redraw` whenever the rows have changed, until `stop` is aborted. */
  watch?(redraw: () => void, stop: AbortSignal): void;
}

/** `key` is `enter`, `timeout`, `closed` or one of the request's. */
export interface Choice {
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
  #deadline: number;

  constructor(request: ListRequest, context: BootContext) {
    this.#request = request;
    this.#screen = new Screen(context);
    this.#deadline = performance.now() + request.timeout * 1000;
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
    const seconds = Math.ceil((this.#deadline - performance.now()) / 1000);
    const countdown =
      seconds < Infinity ? `${request.countdown(selected)} in ${seconds} s. Any key stops the countdown.` : "";
    const texts = (...list: string[]): Line[] => list.map((text) => ({ text: text && ` ${text}` }));
    return this.#screen.draw([
      ...texts(request.heading + (pages > 1 ? ` (page ${page + 1} of ${pages})` : ""), ""),
      ...(shown.length > 0 ? shown : texts("  There are no entries.")),
      ...texts("", ...footer, countdown),
    ]);
  }

  #move(key: string): void {
    const rows = this.#request.rows();
    const isRow = (text: string): boolean => Number(text) >= 1 && Number(text) <= rows.length;
    const moves = { up: -1, down: 1, "page up": -this.#page, "page down": this.#page, home: -Infinity, end: Infinity };
    const typed = key === "backspace" ? [this.#typed.slice(0, -1)] : /^\d$/.test(key) ? [this.#typed + key, key] : [];
    this.#typed = typed.find(isRow) ?? "";
    const index = this.#typed ? Number(this.#typed) - 1 : this.#selected + (moves[key as keyof typeof moves] ?? 0);
    this.#chosen = rows[Math.max(0, Math.min(rows.length - 1, index))];
    if (key === "redraw") this.#screen.forget();
  }

  async run(keyboard: Keyboard, ended: AbortSignal): Promise<Choice> {
    let wake = new AbortController();
    this.#request.watch?.(() => wake.abort(), ended);
    for (;;) {
      wake = new AbortController();
      await this.#draw();
      const left = this.#deadline - performance.now();
      const timer = left < Infinity ? setTimeout(() => wake.abort(), Math.max(1, left % 1000)) : undefined;
      const key = await keyboard.key(wake.signal).finally(() => clearTimeout(timer));
      if (key === undefined) {
        if (performance.now() >= this.#deadline) return { key: "timeout", index: this.#selected };
        continue;
      }
      this.#deadline = Infinity;
      const name = key.toLowerCase();
      const isFinal =
        name === "enter" ? this.#request.rows().length > 0 : name === "closed" || this.#request.keys.includes(name);
      if (isFinal) return { key: name, index: this.#selected };
      this.#move(name);
    }
  }
}

export async function chooseRow(request: ListRequest, keyboard: Keyboard, context: BootContext): Promise<Choice> {
  const ended = new AbortController();
  try {
    return await keyboard.raw(() => new List(request, context).run(keyboard, ended.signal));
  } finally {
    ended.abort();
  }
}
