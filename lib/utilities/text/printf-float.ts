/** C's conversions of floating-point numbers. JavaScript rounds a tie up and stops at 100 digits; C does neither. */

const MAX_NATIVE_DIGITS = 99;
/** No double has a digit other than zero this far behind the point. */
const MAX_EXACT_DIGITS = 1100;

/** A finite, non-negative number as `mantissa * 2 ** exponent`. */
function decompose(value: number): [mantissa: bigint, exponent: number] {
  const [bits = 0n] = new BigUint64Array(Float64Array.of(value).buffer);
  const biased = Number(bits >> 52n);
  const fraction = bits & ((1n << 52n) - 1n);
  return biased === 0 ? [fraction, -1074] : [fraction | (1n << 52n), biased - 1075];
}

function divideToEven(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  const twiceRest = (dividend % divisor) * 2n;
  return twiceRest > divisor || (twiceRest === divisor && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The digits of `value * 10 ** places`, rounded to a whole number. */
function scaledDigits(value: number, places: number): string {
  if (places > MAX_EXACT_DIGITS) return scaledDigits(value, MAX_EXACT_DIGITS) + "0".repeat(places - MAX_EXACT_DIGITS);
  const [mantissa, exponent] = decompose(value);
  const power = (twos: number, tens: number): bigint => (10n ** BigInt(Math.max(tens, 0))) << BigInt(Math.max(twos, 0));
  return divideToEven(mantissa * power(exponent, places), power(-exponent, -places)).toString();
}

function withPoint(digits: string, places: number): string {
  return places > 0 ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits;
}

function fixed(value: number, places: number): string {
  const isTie = (value * 2 ** (places + 1)) % 2 === 1;
  if (places <= MAX_NATIVE_DIGITS && value < 1e21 && !isTie) return value.toFixed(places);
  return withPoint(scaledDigits(value, places).padStart(places + 1, "0"), places);
}

function scientific(value: number, places: number): [mantissa: string, exponent: number] {
  const split = (digits: number): [string, number] => {
    const text = value.toExponential(digits);
    const at = text.indexOf("e");
    return [text.slice(0, at), Number(text.slice(at + 1))];
  };
  // A tie has only one digit more than is shown, and a number with a long binary fraction has more than 16.
  const isLong = places < 15 && !Number.isInteger(value * 2 ** 24);
  if (isLong || (places <= MAX_NATIVE_DIGITS && !split(places + 1)[0].endsWith("5"))) return split(places);
  const exponent = split(MAX_NATIVE_DIGITS)[1];
  const digits = scaledDigits(value, places - exponent).padEnd(places + 1, "0");
  // Rounding up may have added a digit.
  return [withPoint(digits.slice(0, places + 1), places), exponent + digits.length - places - 1];
}

/** `1.25` with the exponent 1 becomes `12.5`. */
function movePoint(mantissa: string, exponent: number): string {
  const digits = mantissa.charAt(0) + mantissa.slice(2);
  return exponent < 0 ? `0.${"0".repeat(-exponent - 1)}${digits}` : withPoint(digits, digits.length - 1 - exponent);
}

function exponentSuffix(letter: string, exponent: number, digits: number): string {
  return `${letter}${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(digits, "0")}`;
}

function withoutTrailingZeros(mantissa: string): string {
  if (!mantissa.includes(".")) return mantissa;
  let end = mantissa.length;
  while (mantissa[end - 1] === "0") end--;
  return mantissa.slice(0, mantissa[end - 1] === "." ? end - 1 : end);
}

function hexadecimal(value: number, precision: number | undefined): [mantissa: string, suffix: string] {
  const [mantissa, exponent] = decompose(value);
  const kept = Math.min(precision ?? 13, 13);
  const rounded = divideToEven(mantissa, 16n ** BigInt(13 - kept)).toString(16);
  const text = withPoint(rounded.padStart(kept + 1, "0"), kept);
  const shown = precision === undefined ? withoutTrailingZeros(text) : text + "0".repeat(precision - kept);
  return [shown, exponentSuffix("p", value === 0 ? 0 : exponent + 52, 1)];
}

/** A finite, non-negative number as `%f`, `%e`, `%g` or `%a` (without its `0x`) shows it. `alternate` is the `#` flag. */
export function floatDigits(value: number, style: string, precision: number | undefined, alternate: boolean): string {
  let mantissa: string;
  let suffix = "";
  if (style === "f") {
    mantissa = fixed(value, precision ?? 6);
  } else if (style === "a") {
    [mantissa, suffix] = hexadecimal(value, precision);
  } else {
    const places = style === "e" ? (precision ?? 6) : Math.max((precision ?? 6) - 1, 0);
    const [digits, exponent] = scientific(value, places);
    const plain = style === "g" && exponent >= -4 && exponent <= places;
    mantissa = plain ? movePoint(digits, exponent) : digits;
    if (!plain) suffix = exponentSuffix("e", exponent, 2);
    if (style === "g" && !alternate) mantissa = withoutTrailingZeros(mantissa);
  }
  return `${mantissa}${alternate && !mantissa.includes(".") ? "." : ""}${suffix}`;
}
