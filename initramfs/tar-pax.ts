/** The content of a pax extended header: records of the form `LENGTH KEY=VALUE\n`, whose length counts itself. */
import { fromBytes, toBytes } from "../base/bytes.ts";
import { damaged } from "./tar-damage.ts";

/** A value may be any bytes, and a key may come more than once. */
export type PaxRecord = readonly [key: string, value: Buffer];

const NEWLINE = 0x0a;

/** `position` is the header's, for the message if it is damaged. */
export function parsePax(bytes: Buffer, position: number): PaxRecord[] {
  const records: PaxRecord[] = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0; ) {
    const digits = /^\d+(?= )/.exec(bytes.toString("latin1", at, at + 20))?.[0] ?? "";
    const record = bytes.subarray(at, at + Number(digits));
    const equals = record.indexOf("=");
    if (equals < 0 || record.at(-1) !== NEWLINE) throw damaged(position, "an extended header is damaged");
    records.push([fromBytes(record.subarray(digits.length + 1, equals)), record.subarray(equals + 1, -1)]);
    at += record.length;
  }
  return records;
}

export function formatPax(records: readonly PaxRecord[]): Buffer {
  return Buffer.concat(
    records.flatMap(([key, value]) => {
      const rest = Buffer.concat([toBytes(` ${key}=`), value, Buffer.of(NEWLINE)]);
      const digits = String(rest.length + String(rest.length).length).length;
      return [toBytes(String(rest.length + digits)), rest];
    }),
  );
}
