import { padding } from "../../base/align.ts";
import { asBuffer } from "../../base/bytes.ts";
import type { Chunks } from "../../initramfs/record.ts";

/** The kernel looks for the next CPIO archive only at such offsets. */
const ARCHIVE_ALIGNMENT = 4;
const LZ4_MAGIC = Buffer.from("02214c18", "hex");
/** lz4 data has no end mark. The kernel takes the next 4 bytes for the length of a block, unless they are zero. */
const LZ4_END_BYTES = 4;

/** Follows initrds as they are joined, and gives the zeros that must stand between them. */
export class InitrdJoints {
  /** Of the initrds and the gaps so far. */
  size = 0;
  #mayEndInLz4 = false;

  /** What goes before the next initrd. */
  gap(): Buffer {
    const gap = Buffer.alloc(padding(this.size, ARCHIVE_ALIGNMENT).length + (this.#mayEndInLz4 ? LZ4_END_BYTES : 0));
    this.size += gap.length;
    this.#mayEndInLz4 = false;
    return gap;
  }

  /** The lz4 part may follow other archives, as after microcode, so its magic counts anywhere. Spare zeros do no harm. */
  async *pass(initrd: Chunks): AsyncGenerator<Uint8Array> {
    let tail: Buffer = Buffer.alloc(0);
    for await (const chunk of initrd) {
      const seam = Buffer.concat([tail, chunk.subarray(0, LZ4_MAGIC.length)]);
      this.#mayEndInLz4 ||= seam.includes(LZ4_MAGIC) || asBuffer(chunk).includes(LZ4_MAGIC);
      tail = Buffer.concat([tail, chunk.subarray(-LZ4_MAGIC.length)]).subarray(-LZ4_MAGIC.length);
      this.size += chunk.length;
      yield chunk;
    }
  }
}
