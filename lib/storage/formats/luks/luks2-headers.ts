/** Finds the copy of a LUKS2 header that counts (LUKS2 On-Disk Format Specification, section 2.1). */
import { createHash } from "node:crypto";
import { fromCString } from "../../../../base/bytes.ts";
import { expectedCause } from "../../../../base/failure.ts";
import type { ReadAt } from "../../../../base/random-access.ts";
import { struct } from "../../../../base/struct.ts";
import { parseHash } from "./algorithms.ts";
import { damaged } from "./volume.ts";

const binaryHeader = struct(
  "it",
  {
    magic: 6,
    version: "u16",
    size: "u64",
    sequence: "big64",
    label: 48,
    checksumHash: 32,
    salt: 64,
    uuid: 40,
    subsystem: 48,
    offset: "u64",
    padding: 184,
    checksum: 64,
  },
  "big",
);
const JSON_OFFSET = 4096;
/** A header takes 16 KiB to 4 MiB with its JSON. The second follows the first, so these are its places too. */
const SIZES = Array.from({ length: 9 }, (_, i) => 0x4000 << i);

export interface Luks2Header {
  readonly uuid: string;
  readonly sequence: bigint;
  /** Of one copy, with its JSON area. */
  readonly size: number;
  /** Padded with zeros. */
  readonly json: Buffer;
  readonly firstHeaderFault?: string;
}

function readCopy(read: ReadAt, offset: number): Luks2Header {
  const fields = binaryHeader.read(read(offset, binaryHeader.size));
  const { version, size, sequence, checksum } = fields;
  if (fields.magic.toString("latin1") !== `${offset === 0 ? "LUKS" : "SKUL"}\xba\xbe`) throw damaged("it is missing");
  if (version !== 2) throw damaged(`it has the unknown version ${version}`);
  if (!SIZES.includes(size) || fields.offset !== offset || (offset > 0 && size !== offset))
    throw damaged("its size or its place is wrong");
  const bytes = read(offset, size);
  const actual = createHash(parseHash(fromCString(fields.checksumHash)))
    .update(bytes.subarray(0, binaryHeader.offsetOf("checksum")))
    .update(Buffer.alloc(checksum.length))
    .update(bytes.subarray(binaryHeader.size))
    .digest();
  if (!actual.equals(checksum.subarray(0, actual.length))) throw damaged("its checksum is wrong");
  return { uuid: fromCString(fields.uuid), sequence, size, json: bytes.subarray(JSON_OFFSET) };
}

/** The copy, or what is wrong with it. */
function copyOrFault(read: ReadAt, offset: number): Luks2Header | string {
  try {
    return readCopy(read, offset);
  } catch (error) {
    return expectedCause(error);
  }
}

/** The newer of the copies that are whole. `parseDevice` needs one pass at the usual size, and at most three. */
export function readLuks2Header(read: ReadAt): Luks2Header {
  const first = copyOrFault(read, 0);
  if (typeof first !== "string") {
    const second = copyOrFault(read, first.size);
    return typeof second !== "string" && second.sequence > first.sequence ? second : first;
  }
  for (const offset of SIZES) {
    const second = copyOrFault(read, offset);
    if (typeof second !== "string") return { ...second, firstHeaderFault: first };
  }
  throw damaged(`the first LUKS header cannot be used (${first}), and there is no whole second one`);
}
