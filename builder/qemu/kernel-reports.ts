/** Finds oopses, BUGs and warnings among the kernel's messages. A line here is `[SECONDS] TEXT`, as on a console. */

/** The last alternative is the headline of every oops, such as `invalid opcode: 0000 [#1] SMP`. */
const FAULT =
  /^(((NMI )?watchdog: )?BUG: |BUG \S+ \(|kernel BUG at |Oops\b|Internal error: |Unable to handle kernel |general protection fault|[\w ,:-]+: [\da-f]{4,} \[#\d+\])/;
const WARNING = /^(WARNING|UBSAN): /;
const START = /^-+\[ cut here \]-+/;
const END = /^---\[ end trace /;
/** Some warnings, such as lockdep's, have no line that ends them. */
const MAX_WARNING = { lines: 200, seconds: 2 };
const LINES_BEFORE = 10;
export const KEPT_CHARACTERS = 16_000;

export function messageOf(line: string): string {
  return line.replace(/^\[[ \d.]+\](\[ *[TC]\d+\])? ?/, "");
}

/** Turns a line of /dev/kmsg into the lines that a console would show. A line of properties gives none. */
export function linesOfRecord(record: string): string[] {
  const [, microseconds, escaped] = /^\d+,\d+,(\d+),[^;]*;(.*)/.exec(record) ?? [];
  if (escaped === undefined) return [];
  const bytes = escaped.replace(/\\x([\da-f]{2})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  const time = (Number(microseconds) / 1e6).toFixed(6).padStart(12);
  return bytes.split("\n").map((line) => `[${time}] ${line}\n`);
}

export class KernelReports {
  /** The first line of the first oops or BUG. */
  fault: string | undefined;
  /** The log from shortly before that. */
  faultLog = "";
  #recent: string[] = [];
  #warning: { lines: number; readonly seconds: number } | undefined;

  /** Returns the lines to show, if this one belongs to a warning. */
  add(line: string): string[] {
    const message = messageOf(line);
    if (this.fault === undefined && FAULT.test(message)) {
      this.fault = message;
      this.faultLog = this.#recent.map((each) => `${each}\n`).join("");
    }
    if (this.fault !== undefined) {
      if (this.faultLog.length < KEPT_CHARACTERS) this.faultLog += `${line}\n`;
      return [];
    }
    const seconds = Number.parseFloat(line.slice(1));
    const warning = this.#warning;
    if (warning && warning.lines++ < MAX_WARNING.lines && seconds - warning.seconds < MAX_WARNING.seconds) {
      if (END.test(message)) this.#warning = undefined;
      return [line];
    }
    this.#recent = [...this.#recent.slice(1 - LINES_BEFORE), line];
    if (!WARNING.test(message)) return [];
    this.#warning = { lines: 0, seconds };
    // WARN() prints its own message between these two lines.
    const lines = this.#recent.slice(this.#recent.findLastIndex((each) => START.test(messageOf(each))));
    this.#recent = [];
    return lines;
  }
}
