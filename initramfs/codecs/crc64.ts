/** CRC-64 as xz uses it (ECMA-182, reflected). A value is kept as two 32-bit halves, because BigInt is far slower. */
const POLYNOMIAL = { LOW: 0xd7870f42, HIGH: 0xc96c5795 } as const;
const [LOW, HIGH] = [new Int32Array(256), new Int32Array(256)];

for (let byte = 0; byte < 256; byte++) {
  let [low, high] = [byte, 0];
  for (let bit = 0; bit < 8; bit++) {
    const mask = -(low & 1);
    low = ((low >>> 1) | (high << 31)) ^ (POLYNOMIAL.LOW & mask);
    high = (high >>> 1) ^ (POLYNOMIAL.HIGH & mask);
  }
  LOW[byte] = low;
  HIGH[byte] = high;
}

export class Crc64 {
  #low = -1;
  #high = -1;

  update(bytes: Uint8Array): void {
    let low = this.#low | 0;
    let high = this.#high | 0;
    for (let at = 0; at < bytes.length; at++) {
      const index = (low ^ (bytes[at] as number)) & 0xff;
      low = ((low >>> 8) | (high << 24)) ^ (LOW[index] as number);
      high = (high >>> 8) ^ (HIGH[index] as number);
    }
    this.#low = low;
    this.#high = high;
  }

  /** The lowest byte comes first. */
  digest(): Buffer {
    const bytes = Buffer.alloc(8);
    bytes.writeInt32LE(~this.#low);
    bytes.writeInt32LE(~this.#high, 4);
    return bytes;
  }
}
