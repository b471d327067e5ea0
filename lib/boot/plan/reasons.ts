/** Why nothing booted, in words that fit on one screen of 80 by 25. The most useful come last, next to the prompt. */
import { maskUrls } from "../../../base/mask-urls.ts";
import { printable } from "../../../base/printable.ts";

const COLUMNS = 80;
/** This leaves room for two headings and the prompt. */
const ROWS = 20;
const ROWS_A_LINE = 3;
const INDENT = "  ";

/** From the least useful kind to the most, with the rows that each may take. */
const KINDS = { devices: 12, hints: 2, problems: 6, held: 8, network: 7, failures: 10 } as const;

type Kind = keyof typeof KINDS;

/** A long line keeps its start, which names the thing, and its end, which has the cause. */
function fitted(line: string): string {
  const text = INDENT + printable(maskUrls(line));
  const half = (ROWS_A_LINE * COLUMNS) / 2 - 2;
  return text.length > ROWS_A_LINE * COLUMNS ? `${text.slice(0, half)}...${text.slice(-half)}`.toWellFormed() : text;
}

function rowsOf(lines: readonly string[]): number {
  return lines.reduce((sum, line) => sum + Math.ceil(line.length / COLUMNS), 0);
}

/** As many of the lines as fit in `rows`, taken from the end, and a count of the others. */
function within(lines: readonly string[], rows: number): readonly string[] {
  if (rowsOf(lines) <= rows) return lines;
  const kept: string[] = [];
  for (const line of lines.toReversed()) {
    if (rowsOf([line, ...kept]) >= rows) break;
    kept.unshift(line);
  }
  return kept.length > 0 ? [`${INDENT}(${lines.length - kept.length} more)`, ...kept] : [];
}

export class Reasons {
  readonly #lines = new Map<Kind, Set<string>>();

  /** Within a kind, give the most useful last. */
  add(kind: Kind, reasons: readonly string[]): void {
    const lines = this.#lines.get(kind) ?? new Set();
    for (const reason of reasons) for (const line of reason.split("\n")) lines.add(fitted(line.trim()));
    this.#lines.set(kind, lines);
  }

  /** The messages to print: the devices, if there is room for them, and then the reasons under `heading`. */
  messages(heading: string): string[] {
    const shown: string[] = [];
    const fit = (kind: Kind): readonly string[] => {
      const lines = [...(this.#lines.get(kind) ?? [])].filter((line) => !shown.includes(line));
      return within(lines, Math.min(KINDS[kind], ROWS - rowsOf(shown)));
    };
    for (const kind of (Object.keys(KINDS) as Kind[]).slice(1).reverse()) shown.unshift(...fit(kind));
    const devices = fit("devices");
    return [...(devices.length > 0 ? [["the disks are:", ...devices]] : []), [heading, ...shown]].map((lines) =>
      lines.join("\n"),
    );
  }
}
