/** The syntax of iPXE scripts. There is no quoting: words end at white space, and variables are expanded after that. */
import { decodeFile, decodeText } from "../../../base/text-file.ts";

export type Operator = "||" | "&&" | ";";

export interface Step {
  readonly words: readonly string[];
  /** What joins it to the next step of its line. */
  readonly operator: Operator | undefined;
}

export interface Line {
  readonly number: number;
  readonly steps: readonly Step[];
}

export interface Script {
  readonly lines: readonly Line[];
  /** Indexes into `lines`. */
  readonly labels: ReadonlyMap<string, number>;
}

/** Whether a file that starts with these bytes is a script, however it was saved. */
export function isScript(head: Buffer): boolean {
  return /^\s*#![ig]pxe(\s|$)/i.test(decodeFile(head.subarray(0, 256)));
}

function stepsOf(words: readonly string[]): Step[] {
  const steps: Step[] = [];
  let current: string[] = [];
  for (const word of words) {
    if (word.startsWith("#")) break;
    if (word === "||" || word === "&&" || word === ";") {
      steps.push({ words: current, operator: word });
      current = [];
    } else current.push(word);
  }
  // After a final operator this is the empty command, which succeeds: that is how `||` forgives a failure.
  return [...steps, { words: current, operator: undefined }];
}

export function parseScript(bytes: Uint8Array, name: string): Script {
  const lines: Line[] = [];
  const labels = new Map<string, number>();
  let pieces: string[] = [];
  for (const [i, text] of [...decodeText(bytes, name).split("\n"), ""].entries()) {
    // No word is a lone backslash, so blanks after one are taken for a slip.
    const isContinued = text.endsWith("\\") || /(^|\s)\\$/.test(text.trimEnd());
    pieces.push(isContinued ? text.trimEnd().slice(0, -1) : text);
    if (isContinued) continue;
    const words = pieces.join("").match(/\S+/g) ?? [];
    const label = words[0]?.startsWith(":") ? words.shift()?.slice(1) : undefined;
    if (label !== undefined && !labels.has(label)) labels.set(label, lines.length);
    if (words[0] !== undefined && !words[0].startsWith("#"))
      lines.push({ number: i + 2 - pieces.length, steps: stepsOf(words) });
    pieces = [];
  }
  return { lines, labels };
}
