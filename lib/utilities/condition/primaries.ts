/** The single tests of `test`, `[` and the shell's `[[ ]]`. */
import { accessSync, type BigIntStats, constants, lstatSync, statSync } from "node:fs";
import { compareBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";

/** An operand of a test that compares numbers. */
export class NotAnInteger extends Failure {}

export interface ConditionHost {
  /** A file name as `node:fs` needs it. */
  path(name: string): string | Buffer;
  isTerminal(fd: number): boolean;
}

type UnaryTest = (operand: string, host: ConditionHost) => boolean;
type BinaryTest = (left: string, right: string, host: ConditionHost) => boolean;

function statsOf(name: string, host: ConditionHost, stat = statSync): BigIntStats | undefined {
  try {
    return stat(host.path(name), { bigint: true, throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function file(test: (stats: BigIntStats) => boolean, stat = statSync): UnaryTest {
  return (name, host) => {
    const stats = statsOf(name, host, stat);
    return stats !== undefined && test(stats);
  };
}

function permits(mode: number): UnaryTest {
  return (name, host) => {
    try {
      accessSync(host.path(name), mode);
      return true;
    } catch {
      return false;
    }
  };
}

/** Of any size, and decimal even with leading zeros. */
function integer(text: string): number | bigint {
  if (!/^[ \t\n]*[+-]?\d+[ \t\n]*$/.test(text)) throw new NotAnInteger("BAD_INPUT", `'${text}' is not an integer`);
  return text.length < 16 ? Number(text) : BigInt(text);
}

/** A missing file is older than any that exists. */
function isNewer(left: string, right: string, host: ConditionHost): boolean {
  const [a, b] = [statsOf(left, host), statsOf(right, host)];
  return a !== undefined && (b === undefined || a.mtimeNs > b.mtimeNs);
}

function isSameFile(left: string, right: string, host: ConditionHost): boolean {
  const [a, b] = [statsOf(left, host), statsOf(right, host)];
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

const isLink = file((stats) => stats.isSymbolicLink(), lstatSync);

/** By operator. */
export const UNARY_TESTS: ReadonlyMap<string, UnaryTest> = new Map<string, UnaryTest>([
  ["-n", (text) => text !== ""],
  ["-z", (text) => text === ""],
  ["-t", (fd, host) => integer(fd) >= 0 && integer(fd) < 2 ** 31 && host.isTerminal(Number(fd))],
  ["-e", file(() => true)],
  ["-f", file((stats) => stats.isFile())],
  ["-d", file((stats) => stats.isDirectory())],
  ["-b", file((stats) => stats.isBlockDevice())],
  ["-c", file((stats) => stats.isCharacterDevice())],
  ["-p", file((stats) => stats.isFIFO())],
  ["-S", file((stats) => stats.isSocket())],
  ["-h", isLink],
  ["-L", isLink],
  ["-s", file((stats) => stats.size > 0n)],
  ["-u", file((stats) => (stats.mode & 0o4000n) !== 0n)],
  ["-g", file((stats) => (stats.mode & 0o2000n) !== 0n)],
  ["-k", file((stats) => (stats.mode & 0o1000n) !== 0n)],
  ["-O", file((stats) => Number(stats.uid) === process.geteuid?.())],
  ["-G", file((stats) => Number(stats.gid) === process.getegid?.())],
  ["-N", file((stats) => stats.mtimeNs > stats.atimeNs)],
  ["-r", permits(constants.R_OK)],
  ["-w", permits(constants.W_OK)],
  ["-x", permits(constants.X_OK)],
]);

/** By operator. Those on integers throw `NotAnInteger`. */
export const BINARY_TESTS: ReadonlyMap<string, BinaryTest> = new Map<string, BinaryTest>([
  ["=", (a, b) => a === b],
  ["==", (a, b) => a === b],
  ["!=", (a, b) => a !== b],
  ["<", (a, b) => compareBytes(a, b) < 0],
  [">", (a, b) => compareBytes(a, b) > 0],
  ["-eq", (a, b) => BigInt(integer(a)) === BigInt(integer(b))],
  ["-ne", (a, b) => BigInt(integer(a)) !== BigInt(integer(b))],
  ["-lt", (a, b) => integer(a) < integer(b)],
  ["-le", (a, b) => integer(a) <= integer(b)],
  ["-gt", (a, b) => integer(a) > integer(b)],
  ["-ge", (a, b) => integer(a) >= integer(b)],
  ["-nt", isNewer],
  ["-ot", (a, b, host) => isNewer(b, a, host)],
  ["-ef", isSameFile],
]);
