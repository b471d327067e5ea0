/** An xz stream (The .xz File Format, 1.2) around blocks that the host's `xz` packs raw. The kernel checks only CRC-32. */
import { padding } from "../../base/align.ts";
import { joinChunks } from "../../base/chunks.ts";
import { errorCode, Failure } from "../../base/failure.ts";
import { XZ_CHECK_CRC32, XZ_FILTER } from "../../initramfs/codecs/xz.ts";
import type { Architecture } from "../architecture.ts";
import { runTool } from "../tool.ts";
import type { Encoder } from "./encoders.ts";
import { checksum, littleEndian32 } from "./encoders.ts";
import { throughProgram } from "./filter.ts";

/** The kernel needs a buffer of the dictionary's size while it unpacks. */
const EFFORTS = { hard: { preset: "9e", dictionaryLog: 25 }, usual: { preset: "6", dictionaryLog: 23 } };
/** x86 code has no alignment for the encoder to rely on, and gains from one more bit of the byte before. */
const TUNING = "pb=0,lc=4";
const FLAGS = Buffer.of(0, XZ_CHECK_CRC32);

function withChecksum(bytes: Buffer): Buffer {
  const padded = Buffer.concat([bytes, padding(bytes.length, 4)]);
  return Buffer.concat([padded, littleEndian32(checksum([padded]))]);
}

function number(value: number): number[] {
  return value < 0x80 ? [value] : [(value % 0x80) | 0x80, ...number(Math.floor(value / 0x80))];
}

function blockHeader(hasBranchFilter: boolean, dictionaryLog: number): Buffer {
  const filters = [...(hasBranchFilter ? [XZ_FILTER.X86, 0] : []), XZ_FILTER.LZMA2, 1, (dictionaryLog - 12) * 2];
  // The first byte counts the words that follow the first.
  return withChecksum(Buffer.of(Math.ceil((2 + filters.length) / 4), Number(hasBranchFilter), ...filters));
}

async function xzVersion(): Promise<string> {
  try {
    return await runTool("xz", ["--version"]);
  } catch (error) {
    if (errorCode(error) !== "NOT_FOUND") throw error;
    throw new Failure("NOT_FOUND", "xz is not installed: install the package xz-utils (or xz), or use zstd");
  }
}

/** Kernels have had the filter for arm64 code only since 6.12, so it is not used. */
export async function xzEncoder(architecture: Architecture): Promise<Encoder> {
  const hasBranchFilter = architecture === "x64";
  const index: number[][] = [];
  return {
    settings: JSON.stringify([await xzVersion(), hasBranchFilter, EFFORTS, TUNING]),
    header: Buffer.concat([Buffer.from("\xfd7zXZ\0", "latin1"), FLAGS, littleEndian32(checksum([FLAGS]))]),
    async pack({ chunks, isHard }) {
      const { preset, dictionaryLog } = EFFORTS[isHard ? "hard" : "usual"];
      const lzma = `--lzma2=preset=${preset},dict=${2 ** dictionaryLog}`;
      const filters = hasBranchFilter ? ["--x86", `${lzma},${TUNING}`] : [lzma];
      const data = await joinChunks(
        throughProgram("xz", ["--format=raw", "--threads=1", "--stdout", ...filters], chunks),
      );
      return Buffer.concat([blockHeader(hasBranchFilter, dictionaryLog), data, littleEndian32(checksum(chunks))]);
    },
    frame({ size }, packed) {
      index.push([...number(packed.length), ...number(size)]);
      return [packed.subarray(0, -4), padding(packed.length, 4), packed.subarray(-4)];
    },
    trailer() {
      const table = withChecksum(Buffer.from([0, ...number(index.length), ...index.flat()]));
      const footer = Buffer.concat([littleEndian32(table.length / 4 - 1), FLAGS]);
      return Buffer.concat([table, littleEndian32(checksum([footer])), footer, Buffer.from("YZ")]);
    },
  };
}
