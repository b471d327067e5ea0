import { defineCommand } from "mkinitramfs/command";
import { usageError } from "../../lib/command/options.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";
import { formatFloat, readDirective, readFloat } from "../../lib/utilities/text/printf.ts";

const FLUSH_SIZE = 64 * 1024;
const MAX_EXPONENT = 5000;

/** Exactly `units / 10 ** places`, so that steps such as 0.1 add up without error. */
interface Decimal {
  readonly units: bigint;
  readonly places: number;
  /** How many characters were written before the point. */
  readonly width: number;
}

function parseDecimal(text: string): Decimal {
  const form = /^\s*(?:\+|(-))?(?=\.?\d)(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i;
  const [all, sign = "", whole = "", fraction = "", exponent] = form.exec(text) ?? [];
  if (all === undefined) {
    const { value, length } = readFloat(text);
    if (length === text.length && /x/i.test(text) && Number.isFinite(value)) return parseDecimal(String(value));
  }
  if (all === undefined || Math.abs(Number(exponent)) > MAX_EXPONENT) throw usageError(`invalid number '${text}'`);
  const places = fraction.length - Number(exponent ?? 0);
  const units = BigInt(sign + whole + fraction) * 10n ** BigInt(Math.max(-places, 0));
  return { units, places: Math.max(places, 0), width: exponent ? 0 : sign.length + (whole.length || 1) };
}

/** Counted in units of `places` decimals, rounded towards zero. */
function unitsOf(number: Decimal, places: number): bigint {
  return (number.units * 10n ** BigInt(places)) / 10n ** BigInt(number.places);
}

function plain(units: bigint, places: number, width: number): string {
  if (places === 0 && width === 0) return String(units);
  const sign = units < 0n ? "-" : "";
  const digits = String(sign ? -units : units).padStart(places + Math.max(width - sign.length, 1), "0");
  return places === 0 ? sign + digits : `${sign}${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

function formatter(format: string): (value: number) => string {
  const before = /^(?:[^%]|%%)*/.exec(format)?.[0] ?? "";
  if (before === format) throw usageError(`format '${format}' has no % directive`);
  const directive = readDirective(format, before.length);
  const after = format.slice(before.length + directive.source.length);
  if (!/[aefg]/i.test(directive.letter) || directive.source.includes("*")) {
    throw usageError(`format '${format}' has unknown ${directive.source} directive`);
  }
  if (after.replaceAll("%%", "").includes("%")) throw usageError(`format '${format}' has too many % directives`);
  const [prefix, suffix] = [before, after].map((text) => text.replaceAll("%%", "%"));
  return (value) => `${prefix}${formatFloat(directive, value)}${suffix}`;
}

/** Ends the options before a negative number. */
function protectNegative(args: readonly string[]): readonly string[] {
  for (let i = 0; args[i]?.startsWith("-") && args[i] !== "--"; i++) {
    const arg = args[i] ?? "";
    if (/^-[\d.]/.test(arg)) return args.toSpliced(i, 0, "--");
    if (/^-w*[sf]$|^--[sf][^=]*$/.test(arg)) i++;
  }
  return args;
}

export default defineCommand({
  summary: "print a sequence of numbers",
  operands: "[FIRST [STEP]] LAST",
  details: "FIRST and STEP are 1 unless given, and set the number of decimals. LAST may be inf.",
  options: {
    format: { short: "f", value: "FORMAT", help: "print with a printf format that has one of %a, %e, %f and %g" },
    separator: { short: "s", value: "TEXT", help: "put TEXT between the numbers, not a newline" },
    equalWidth: { short: "w", help: "pad with zeros to one width" },
  },
  syntax: "posix",
  rewrite: protectNegative,
  async run({ options, operands, stdout }) {
    expectOperands(operands, 1, 3);
    const lastText = operands.at(-1) ?? "";
    if (options.format !== undefined && options.equalWidth) throw usageError("-f and -w cannot be used together");
    const [firstText = "1", stepText = "1"] = operands.slice(0, -1);
    const [first, step] = [parseDecimal(firstText), parseDecimal(stepText)];
    if (step.units === 0n) throw usageError(`invalid step '${stepText}': it must not be zero`);
    const last = /^[-+]?inf(inity)?$/i.test(lastText) ? undefined : parseDecimal(lastText);

    const places = Math.max(first.places, step.places);
    const rising = step.units > 0n;
    let end: bigint | number = lastText.startsWith("-") ? -Infinity : Infinity;
    if (last) {
      end = unitsOf(last, places);
      const excess = end * 10n ** BigInt(last.places) - last.units * 10n ** BigInt(places);
      if (rising ? excess > 0n : excess < 0n) end += rising ? -1n : 1n;
    }
    const widthOf = (number: Decimal): number => Math.max(number.width, String(unitsOf(number, 0)).length);
    const width = options.equalWidth ? Math.max(widthOf(first), widthOf(last ?? first)) : 0;
    const format = options.format === undefined ? undefined : formatter(options.format);
    const increment = unitsOf(step, places);

    let pending = "";
    let separator: string | undefined;
    for (let units = unitsOf(first, places); rising ? units <= end : units >= end; units += increment) {
      const text = plain(units, places, width);
      pending += (separator ?? "") + (format ? format(Number(text)) : text);
      separator = options.separator ?? "\n";
      if (pending.length < FLUSH_SIZE) continue;
      await stdout.write(pending);
      pending = "";
    }
    if (separator !== undefined) await stdout.write(`${pending}\n`);
    return 0;
  },
});
