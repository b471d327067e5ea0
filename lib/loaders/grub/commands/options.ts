import { Failure } from "../../../../base/failure.ts";

export interface ParsedOptions {
  /** The values of each option that was given, by its long name. One without a value has an empty one. */
  readonly options: ReadonlyMap<string, readonly string[]>;
  readonly operands: readonly string[];
}

/**
 * Parses a command's options as GRUB does: one that can have a value takes the next argument, unless that starts with
 * a dash. `letters` gives the long names of the short options.
 */
export function parseOptions(
  args: readonly string[],
  letters: Readonly<Record<string, string>>,
  takesValue: RegExp,
): ParsedOptions {
  const options = new Map<string, string[]>();
  const operands = [];
  for (let at = 0, hasEnded = false; at < args.length; at++) {
    const arg = args[at] ?? "";
    if (hasEnded || !/^--?[a-z]|^--$|^-\d$/i.test(arg)) operands.push(arg);
    else if (arg === "--") hasEnded = true;
    else {
      const [, long, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
      const names = long === undefined ? [...arg.slice(1)].map((letter) => letters[letter] ?? letter) : [long];
      for (const name of names) {
        const isNext = attached === undefined && takesValue.test(name) && args[at + 1]?.startsWith("-") === false;
        const values = options.get(name) ?? [];
        values.push((isNext ? args[++at] : attached) ?? "");
        options.set(name, values);
      }
    }
  }
  return { options, operands };
}

/** Throws if an option was given whose long name is not among `known`. */
export function refuseOthers(options: ParsedOptions["options"], known: readonly string[]): void {
  const other = [...options.keys()].find((name) => !known.includes(name));
  if (other !== undefined) throw new Failure("USAGE", `there is no option ${other.length > 1 ? "--" : "-"}${other}`);
}
