/** The special variables, and the conversions that depend on them. */
import type { Charset } from "../../../lib/utilities/text/charset.ts";
import { Formatter } from "./format.ts";
import { isTrue, type Key, SPECIAL_DEFAULTS, textKey, toNumber, type Value } from "./values.ts";

/** Integers below this size are keys as they are. */
const MAX_KEY = 1e15;

type Variables = Record<keyof typeof SPECIAL_DEFAULTS, Value>;

class Conversions {
  readonly charset: Charset;
  readonly formatter: Formatter;

  constructor(charset: Charset) {
    this.charset = charset;
    this.formatter = new Formatter(charset);
  }

  text(this: Special, value: Value): string {
    if (typeof value === "string") return value;
    if (typeof value === "number") return this.formatter.number(value, this.CONVFMT);
    return value === null ? "" : value.text;
  }

  /** As `print` shows it. */
  printed(this: Special, value: Value): string {
    return typeof value === "number" ? this.formatter.number(value, this.OFMT) : this.text(value);
  }

  key(this: Special, value: Value): Key {
    const isInteger = typeof value === "number" && Number.isInteger(value) && Math.abs(value) < MAX_KEY;
    return isInteger ? value : textKey(this.text(value));
  }

  /** The text as comparisons see it. */
  fold(this: Special, text: string): string {
    return this.IGNORECASE !== 0 && isTrue(this.IGNORECASE) ? this.charset.lower(text) : text;
  }

  /** Negative, zero or positive; or not a number if either is none. */
  compare(this: Special, left: Value, right: Value): number {
    if (typeof left !== "string" && typeof right !== "string") {
      const a = toNumber(left);
      const b = toNumber(right);
      return a === b ? 0 : a - b;
    }
    const a = this.fold(this.text(left));
    const b = this.fold(this.text(right));
    return a === b ? 0 : a < b ? -1 : 1;
  }
}

export type Special = Conversions & Variables;

export function createSpecial(charset: Charset): Special {
  return Object.assign(new Conversions(charset), SPECIAL_DEFAULTS);
}
