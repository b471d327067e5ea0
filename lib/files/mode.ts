/** File modes as `chmod` reads them and as `ls` shows them. */
import { Failure } from "../../base/failure.ts";

export interface ModeSetting {
  readonly isDirectory: boolean;
  /** Holds back bits in a clause that does not say whom it is for, such as `+w`. */
  readonly umask: number;
}

/** Gives the new permission bits for the old ones. */
export type ModeChange = (mode: number, setting: ModeSetting) => number;

export const PERMISSION_BITS = 0o7777;
export const SET_ID_BITS = 0o6000;
const EXECUTE = 0o111;
const WHO: Readonly<Record<string, number>> = { u: 0o4700, g: 0o2070, o: 0o1007, a: PERMISSION_BITS };
const BITS: Readonly<Record<string, number>> = { r: 0o444, w: 0o222, x: EXECUTE, s: SET_ID_BITS, t: 0o1000 };
const SHIFTS: Readonly<Record<string, number>> = { u: 6, g: 3, o: 0 };
/** By the four type bits of a mode. */
const TYPE_LETTERS = "?pc?d?b?-?l?s???";

function union(letters: string, table: Readonly<Record<string, number>>): number {
  return [...letters].reduce((bits, letter) => bits | (table[letter] ?? 0), 0);
}

function operate(operator: string, mode: number, bits: number, replaced: number): number {
  return operator === "+" ? mode | bits : operator === "-" ? mode & ~bits : (mode & ~replaced) | bits;
}

function symbolicAction(who: number, operator: string, letters: string): ModeChange {
  const shift = SHIFTS[letters];
  return (mode, { isDirectory, umask }) => {
    let bits = shift === undefined ? union(letters, BITS) : ((mode >> shift) & 7) * EXECUTE;
    if (letters.includes("X") && (isDirectory || mode & EXECUTE)) bits |= EXECUTE;
    // As in GNU's tools, a directory keeps its set-ID bits unless they are named.
    const kept = isDirectory ? SET_ID_BITS & ~bits : 0;
    return operate(operator, mode, bits & (who || ~umask), (who || PERMISSION_BITS) & ~kept);
  };
}

function parseClause(clause: string): ModeChange[] | undefined {
  const [, operator, digits] = /^([-+=])(0*[0-7]{1,4})$/.exec(clause) ?? [];
  if (operator && digits) return [(mode) => operate(operator, mode, Number.parseInt(digits, 8), PERMISSION_BITS)];
  const [, who = "", actions] = /^([ugoa]*)((?:[-+=](?:[ugo]|[rwxXst]*))+)$/.exec(clause) ?? [];
  return actions
    ?.split(/(?=[-+=])/)
    .map((action) => symbolicAction(union(who, WHO), action.charAt(0), action.slice(1)));
}

/** Reads `644` or `u+x,go=rX`. Throws `BAD_INPUT`. */
export function parseMode(text: string): ModeChange {
  if (/^0*[0-7]{1,4}$/.test(text)) {
    const bits = Number.parseInt(text, 8);
    return (mode, { isDirectory }) => bits | (isDirectory && text.length < 5 ? mode & SET_ID_BITS : 0);
  }
  const changes = text.split(",").flatMap((clause) => {
    const parsed = parseClause(clause);
    if (!parsed) throw new Failure("BAD_INPUT", `invalid mode '${text}'`);
    return parsed;
  });
  return (mode, setting) => changes.reduce((bits, change) => change(bits, setting), mode & PERMISSION_BITS);
}

/** A whole mode, with its type, in the form `drwxr-xr-x`. */
export function formatMode(mode: number): string {
  const triplet = (shift: number, special: number, letters: string): string => {
    const bits = mode >> shift;
    return (bits & 4 ? "r" : "-") + (bits & 2 ? "w" : "-") + (mode & special ? letters : "-x").charAt(bits & 1);
  };
  const type = TYPE_LETTERS.charAt((mode >> 12) & 15);
  return type + triplet(6, 0o4000, "Ss") + triplet(3, 0o2000, "Ss") + triplet(0, 0o1000, "Tt");
}
