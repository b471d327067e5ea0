/** Recognises compressed data whose magic number is damaged, which would otherwise pass for raw data. */

/** A dot stands for any digit. gzip's magic is short, so its header's other fields must be plausible too. */
const STARTS: readonly (readonly [name: string, magic: string, rest?: RegExp])[] = [
  ["gzip", "1f8b08", /^[01].{9}0[024](0.|ff)/],
  ["xz", "fd377a585a00"],
  ["zstd", "28b52ffd"],
  ["zstd", "502a4d1804000000"],
  ["lz4", "04224d18"],
  ["lz4", "02214c18"],
  ["bzip2", "425a683.314159265359"],
];

/** How many bytes `damagedStream` needs. */
export const STREAM_START_BYTES = 10;

/** The name of the compression whose magic number `start` has, but for one byte. */
export function damagedStream(start: Buffer): string | undefined {
  const hex = start.toString("hex", 0, STREAM_START_BYTES);
  const wrongBytes = (magic: string): number =>
    (magic.match(/../g) ?? []).filter((byte, at) => !new RegExp(byte).test(hex.slice(2 * at, 2 * at + 2))).length;
  return STARTS.find(
    ([, magic, rest]) => wrongBytes(magic) === 1 && (rest?.test(hex.slice(magic.length)) ?? true),
  )?.[0];
}
