import { usageError } from "../../command/options.ts";

const UNIT_MS: Readonly<Record<string, number>> = { "": 1000, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Milliseconds for `1.5`, `2m`, `1e-3` or `inf`. */
export function parseDuration(text: string): number {
  const match = /^\s*\+?(0[xX][\da-fA-F]+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|inf(?:inity)?|INF)([smhd]?)$/.exec(
    text,
  );
  if (!match) throw usageError(`invalid duration '${text}'`);
  const [, number = "", unit = ""] = match;
  return (/^i/i.test(number) ? Infinity : Number(number)) * (UNIT_MS[unit] as number);
}
