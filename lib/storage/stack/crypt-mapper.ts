/** Decrypts parts of one member with the kernel's ciphers, through dm-crypt (the kernel's dm-crypt.rst). */
import { expectedCause, Failure, hasCode } from "../../../base/failure.ts";
import { kernelText } from "../../linux/kernel-files.ts";
import { withoutModuleRequests } from "../../modules/kernel-requests.ts";
import { loadModuleIfPresent } from "../../modules/on-demand.ts";
import { type CipherSpec, SECTOR, type Segment } from "../formats/luks/volume.ts";
import type { Member, Opened, Opener } from "./kind.ts";

const HEX_DIGITS = Buffer.from("0123456789abcdef");

/** The key never becomes a string, as a string cannot be wiped. */
function cryptParameters({ cipher, ivTweak, offset, sectorSize }: Segment, key: Buffer, device: string): Buffer {
  const before = `${cipher.text} `;
  const options = sectorSize === SECTOR ? "" : ` 1 sector_size:${sectorSize}`;
  const after = ` ${ivTweak} ${device} ${offset / SECTOR}${options}`;
  const bytes = Buffer.alloc(before.length + 2 * key.length + after.length);
  let at = bytes.write(before);
  for (const byte of key) for (const digit of [byte >> 4, byte & 15]) bytes[at++] = HEX_DIGITS[digit] as number;
  bytes.write(after, at);
  return bytes;
}

/** /proc/crypto lists ciphers and hashes, but a mode only once it has been used. */
function missingCipher({ text, primitives, templates }: CipherSpec): Failure {
  const listed = kernelText("/proc/crypto");
  const absent = primitives.filter((name) => !listed.includes(`: ${name}\n`));
  const names = absent.length > 0 ? absent.join(" and no ") : templates.join(" or no ");
  return new Failure(
    "ENODEV",
    `the kernel has no ${names} for the cipher ${text}; add its module with --kernel-modules`,
  );
}

export class CryptMapper {
  readonly #member: Member;
  readonly #loaded = new Set<string>();

  constructor(member: Member) {
    this.#member = member;
  }

  async #loadModules({ primitives, templates }: CipherSpec): Promise<void> {
    // On arm64 the accelerated AES goes by names such as `xts(aes)`.
    for (const name of [...primitives, ...templates, `${templates[0]}(${primitives[0]})`]) {
      if (this.#loaded.has(name)) continue;
      // An accelerated cipher does not load on a processor without its instructions, and another then does the job.
      await loadModuleIfPresent(`crypto-${name}`).catch(expectedCause);
      this.#loaded.add(name);
    }
  }

  async open(opener: Opener, segment: Segment, key: Buffer): Promise<Opened> {
    const view = await opener.view(this.#member);
    await withoutModuleRequests(() => this.#loadModules(segment.cipher));
    const parameters = cryptParameters(segment, key, view.numbers);
    const table = [{ length: segment.length / SECTOR, target: "crypt", parameters }];
    try {
      return await withoutModuleRequests(() => opener.map({ owner: "CRYPT", table }));
    } catch (error) {
      throw hasCode(error, ["ENOENT"]) ? missingCipher(segment.cipher) : error;
    } finally {
      parameters.fill(0);
    }
  }

  /** Throws unless the kernel can decrypt this with a key of that length. Only making the device tells for sure. */
  async rehearse(opener: Opener, segment: Segment, keyBytes: number): Promise<void> {
    // XTS may refuse a key whose halves are the same.
    const anyKey = Buffer.from(Array.from({ length: keyBytes }, (_, i) => i));
    await (await this.open(opener, segment, anyKey)).close();
  }

  /** The decrypted bytes, of which no other copy is left in this process. */
  async read(opener: Opener, segment: Segment, key: Buffer): Promise<Buffer> {
    const opened = await this.open(opener, segment, key);
    try {
      // A single sector is a view of the reader's own buffer, so wiping it wipes that.
      const sectors = await opened.parse((read) =>
        Array.from({ length: segment.length / SECTOR }, (_, i) => read(i * SECTOR, SECTOR)),
      );
      const bytes = Buffer.concat(sectors);
      for (const sector of sectors) sector.fill(0);
      return bytes;
    } finally {
      await opened.close();
    }
  }
}
