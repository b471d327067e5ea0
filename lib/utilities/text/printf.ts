/** The directives of C's `printf`: reading them from a format, and applying one to a value. */
import { Failure } from "../../../base/failure.ts";
import { floatDigits } from "./printf-float.ts";

const MAX_FIELD = 100_000_000;

/** A format that cannot be used. */
export class FormatFailure extends Failure {}

export interface Directive {
  /** The conversion letter, such as `d`. */
  readonly letter: string;
  /** Any of `-+ #0'`. */
  readonly flags?: string;
  readonly width?: number | undefined;
  readonly precision?: number | undefined;
}

/** A directive as it stands in a format. Its letter is not checked, and is empty at the end of the format. */
export interface WrittenDirective extends Directive {
  readonly flags: string;
  readonly source: string;
  /** Whether `*` stands for the number. */
  readonly takesWidth: boolean;
  readonly takesPrecision: boolean;
}

function checked(size: number): number {
  if (size > MAX_FIELD)
    throw new FormatFailure("BAD_INPUT", `a width or precision of ${size} is more than ${MAX_FIELD}`);
  return size;
}

/** Reads the directive whose `%` is at `at`. Size letters such as `l` are skipped. */
export function readDirective(format: string, at: number): WrittenDirective {
  const form = /%([-+ #0']*)(\*|\d*)(?:\.(\*|\d*))?[hlLjzt]*(.?)/sy;
  form.lastIndex = at;
  const [source = "", flags = "", width = "", precision, letter = ""] = form.exec(format) ?? [];
  return {
    source,
    letter,
    flags,
    width: width === "" || width === "*" ? undefined : checked(Number(width)),
    precision: precision === undefined || precision === "*" ? undefined : checked(Number(precision)),
    takesWidth: width === "*",
    takesPrecision: precision === "*",
  };
}

/** Fills in each `*` with the next argument. */
export function withStars(directive: WrittenDirective, nextArgument: () => number): Directive {
  if (!directive.takesWidth && !directive.takesPrecision) return directive;
  let { flags, width, precision } = directive;
  if (directive.takesWidth) {
    const given = nextArgument();
    if (given < 0) flags += "-";
    width = checked(Math.abs(given));
  }
  if (directive.takesPrecision) {
    const given = nextArgument();
    precision = given < 0 ? undefined : checked(given);
  }
  return { letter: directive.letter, flags, width, precision };
}

/** Pads with spaces to the directive's width. `length` is how many characters the text counts as. */
export function padField({ flags = "", width = 0 }: Directive, text: string, length: number = text.length): string {
  if (length >= width) return text;
  const spaces = " ".repeat(width - length);
  return flags.includes("-") ? text + spaces : spaces + text;
}

function padNumber(directive: Directive, prefix: string, digits: string, zerosAllowed: boolean): string {
  const { flags = "", width = 0 } = directive;
  const zeros = zerosAllowed && flags.includes("0") && !flags.includes("-");
  return zeros ? prefix + digits.padStart(width - prefix.length, "0") : padField(directive, prefix + digits);
}

function signOf(negative: boolean, flags: string): string {
  return negative ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
}

/** For `d`, `i`, `o`, `u`, `x` and `X`. The unsigned ones show a negative value as 64 bits in two's complement. */
export function formatInteger(directive: Directive, value: bigint | number): string {
  const { letter, flags = "", precision } = directive;
  const signed = letter === "d" || letter === "i";
  const exact = typeof value === "number" && !Number.isSafeInteger(value) ? BigInt(value) : value;
  const magnitude = exact >= 0 ? exact : signed ? -exact : BigInt.asUintN(64, BigInt(exact));
  let digits = magnitude.toString(letter === "o" ? 8 : letter === "x" || letter === "X" ? 16 : 10);
  let prefix = signed ? signOf(exact < 0, flags) : "";
  const isZero = digits === "0";
  if (precision !== undefined) digits = (isZero ? "" : digits).padStart(precision, "0");
  if (flags.includes("#")) {
    if (letter === "o" && !digits.startsWith("0")) digits = `0${digits}`;
    if ((letter === "x" || letter === "X") && !isZero) prefix = `0${letter}`;
  }
  return padNumber(directive, prefix, letter === "X" ? digits.toUpperCase() : digits, precision === undefined);
}

/** For `a`, `e`, `f` and `g`, and their capitals. */
export function formatFloat(directive: Directive, value: number): string {
  const { letter, flags = "", precision } = directive;
  const style = letter.toLowerCase();
  const finite = Number.isFinite(value);
  const prefix = signOf(value < 0 || Object.is(value, -0), flags) + (style === "a" && finite ? "0x" : "");
  const special = Number.isNaN(value) ? "nan" : "inf";
  const digits = finite ? floatDigits(Math.abs(value), style, precision, flags.includes("#")) : special;
  const text = padNumber(directive, prefix, digits, finite);
  return style === letter ? text : text.toUpperCase();
}

/** Reads a number from the start of `text` as C's `strtod` does. `length` is 0 if there is none. */
export function readFloat(text: string): { readonly value: number; readonly length: number } {
  const form =
    /^[ \t-\r]*([-+]?)(?:0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)(?:p([-+]?\d+))?|((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|(inf(?:inity)?)|nan)/i;
  const [all = "", sign, whole, fraction = "", power = "0", decimal, infinity] = form.exec(text) ?? [];
  if (!all) return { value: 0, length: 0 };
  const magnitude =
    whole === undefined
      ? Number(infinity ? Infinity : decimal)
      : Number.parseInt(whole + fraction, 16) * 2 ** (Number(power) - 4 * fraction.length);
  return { value: sign === "-" ? -magnitude : magnitude, length: all.length };
}
