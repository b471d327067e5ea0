import { Failure } from "../../../base/failure.ts";
import { parseSize } from "../../text/size.ts";

/** A plain decimal number of at least `least`. `what` names it in the message. */
export function parseCount(text: string, what: string, least = 0): number {
  if (/^\s*\+?\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new Failure("BAD_INPUT", `invalid ${what} '${text}'`);
}

/** As `parseSize`, but `0x` starts a hexadecimal number and `0` an octal one. */
export function parseOffset(text: string, what: string): number {
  const decimal = text
    .replace(/^\+/, "")
    .replace(/^0x[\da-f]+|^0[0-7]+(?!\d)/i, (digits) => `${BigInt(/x/i.test(digits) ? digits : `0o${digits}`)}`);
  return parseSize(decimal, what);
}
