/** Zoneinfo files (RFC 8536). Leap seconds are left out, as the kernel's clock leaves them out. */
import { fromCString } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { printable } from "../../../base/printable.ts";
import { type StructValue, struct } from "../../../base/struct.ts";
import { type LocalType, parseZoneRule, type TimeZone } from "./zone-rule.ts";

const header = struct(
  "the zone file's header",
  {
    magic: 4,
    version: "u8",
    unused: 15,
    ut: "u32",
    std: "u32",
    leaps: "u32",
    times: "u32",
    types: "u32",
    chars: "u32",
  },
  "big",
);
const typeRecord = struct("a local time type", { offset: "i32", isDst: "u8", nameAt: "u8" }, "big");

function dataSize({ ut, std, leaps, times, types, chars }: StructValue<typeof header>, timeSize: number): number {
  return times * (timeSize + 1) + types * typeRecord.size + chars + leaps * (timeSize + 4) + std + ut;
}

/** Throws a Failure if the file is damaged. */
export function parseZoneFile(bytes: Buffer): TimeZone {
  const first = header.read(bytes);
  if (first.magic.toString() !== "TZif") throw new Failure("BAD_INPUT", "not a zone file");
  // Later versions repeat everything with 64-bit times.
  const [headerAt, timeSize] = first.version === 0 ? [0, 4] : [header.size + dataSize(first, 4), 8];
  const counts = header.read(bytes, headerAt);
  const timesAt = headerAt + header.size;
  const end = timesAt + dataSize(counts, timeSize);
  if (end > bytes.length || counts.types === 0) throw new Failure("BAD_INPUT", "the zone file is cut short");
  const indexesAt = timesAt + counts.times * timeSize;
  const typesAt = indexesAt + counts.times;
  const names = bytes.subarray(typesAt + counts.types * typeRecord.size, end);
  const types = Array.from({ length: counts.types }, (_, i): LocalType => {
    const { offset, nameAt } = typeRecord.read(bytes, typesAt + i * typeRecord.size);
    return { offset, name: printable(fromCString(names.subarray(nameAt))) };
  });
  const times = Array.from({ length: counts.times }, (_, i) =>
    timeSize === 4 ? bytes.readInt32BE(timesAt + i * 4) : Number(bytes.readBigInt64BE(timesAt + i * 8)),
  );
  const future = parseZoneRule(bytes.toString("latin1", end + 1));
  return (seconds) => {
    const last = times.findLastIndex((time) => time <= seconds);
    if (future && last === times.length - 1) return future(seconds);
    return types[last < 0 ? 0 : (bytes[indexesAt + last] as number)] ?? (types[0] as LocalType);
  };
}
