/** `smbios`: reads one field of the firmware's description of the machine (DMTF DSP0134). */
import { fromBytes } from "../../../../base/bytes.ts";
import { Failure } from "../../../../base/failure.ts";
import { struct } from "../../../../base/struct.ts";
import { markUnknown } from "../expansion.ts";
import type { Command } from "../state.ts";
import { parseOptions, refuseOthers } from "./options.ts";

const END_OF_TABLE = 127;
const header = struct("SMBIOS structure", { type: "u8", length: "u8", handle: "u16" });

interface Structure {
  readonly type: number;
  readonly handle: number;
  /** The part of fixed layout, with its header. */
  readonly fields: Buffer;
  /** The strings that follow it, with a NUL between each two. */
  readonly strings: Buffer;
}

/** The first three groups are little-endian. */
function formatUuid(field: Buffer): string {
  const bytes = Buffer.from(field);
  bytes.subarray(0, 4).swap32();
  bytes.subarray(4, 8).swap16();
  return bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

type Getter = readonly [size: number, format: (field: Buffer, structure: Structure) => string | undefined];

const GETTERS: Readonly<Record<string, Getter>> = {
  "get-byte": [1, (field) => String(field.readUInt8())],
  "get-word": [2, (field) => String(field.readUInt16LE())],
  "get-dword": [4, (field) => String(field.readUInt32LE())],
  "get-qword": [8, (field) => String(field.readBigUInt64LE())],
  "get-string": [1, (field, { strings }) => fromBytes(strings).split("\0")[field.readUInt8() - 1] || undefined],
  "get-uuid": [16, formatUuid],
};

const LETTERS = {
  t: "type",
  h: "handle",
  m: "match",
  b: "get-byte",
  w: "get-word",
  d: "get-dword",
  q: "get-qword",
  s: "get-string",
  u: "get-uuid",
};

function* structuresOf(table: Buffer): Generator<Structure> {
  for (let at = 0; at + header.size <= table.length; ) {
    const { type, length, handle } = header.read(table, at);
    const end = table.indexOf("\0\0", at + length);
    if (length < header.size || end < 0) return;
    yield { type, handle, fields: table.subarray(at, at + length), strings: table.subarray(at + length, end) };
    if (type === END_OF_TABLE) return;
    at = end + 2;
  }
}

export const smbios: Command = (args, state) => {
  const { options } = parseOptions(args, LETTERS, /./);
  refuseOthers(options, [...Object.values(LETTERS), "set"]);
  const number = (name: string): number | undefined => {
    const text = options.get(name)?.at(-1);
    if (text === undefined) return undefined;
    if (!/^(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.test(text)) throw new Failure("USAGE", `--${name} needs a number`);
    return Number(/^0\d/.test(text) ? `0o${text}` : text);
  };
  const [getter, another] = Object.entries(GETTERS).filter(([name]) => options.has(name));
  if (!getter || another) throw new Failure("USAGE", "it needs exactly one of the --get options");
  const [name, [size, format]] = getter;
  const [type, handle, match = 1, offset = 0] = ["type", "handle", "match", name].map(number);
  const variable = options.get("set")?.at(-1);

  const { scan } = state.session;
  const table = scan.smbiosTable?.();
  if (!table) {
    scan.explain(`${state.where}: smbios has no tables to read`);
    if (variable) markUnknown(variable, state);
    return false;
  }
  state.spend(0, table.length);
  const structure = [...structuresOf(table)].filter(
    (each) => each.type === (type ?? each.type) && each.handle === (handle ?? each.handle),
  )[match - 1];
  const field = structure?.fields.subarray(offset, offset + size);
  const value = structure && field?.length === size ? format(field, structure) : undefined;
  if (value === undefined) scan.explain(`${state.where}: smbios finds no such field`);
  else if (variable) state.set(variable, value);
  return value !== undefined;
};
