import type { ArchiveRecord } from "../../../initramfs/record.ts";
import type { Owner } from "../../../lib/files/attributes.ts";
import { wholeSeconds } from "../../../lib/files/status.ts";
import { Extractor } from "../../../lib/utilities/files/extract.ts";
import type { Problems } from "../../../lib/utilities/files/problems.ts";
import type { CpioContext } from "./options.ts";

/** Extracts records, and joins the names of one file, of which any may be the one that carries the content. */
export class Unpacker {
  readonly #extractor: Extractor;
  /** For each such file, the name that was made with its content, or else the records that wait for that. */
  readonly #holders = new Map<string, string>();
  readonly #waiting = new Map<string, ArchiveRecord[]>();

  constructor({ options, warn }: CpioContext, problems: Problems, directory: string, owner: Owner) {
    const keepsOwners = process.geteuid?.() === 0 && !options.noPreserveOwner;
    this.#extractor = new Extractor(problems, directory, {
      makesParents: options.makeDirectories,
      keepsModes: true,
      keepsTimes: options.preserveModificationTime,
      ownerOf: ({ uid, gid }) => (keepsOwners ? { uid: owner.uid ?? uid, gid: owner.gid ?? gid } : owner),
      async onExisting({ name, mtime = 0 }, existing) {
        if (options.unconditional || wholeSeconds(existing.mtime) < mtime) return "replace";
        await warn(`${name} not created: newer or same age version exists`);
        return "skip";
      },
    });
  }

  /** A record that is not wanted may still carry the content for one that is. */
  async take(record: ArchiveRecord, isWanted: boolean): Promise<void> {
    if (record.type !== "file" || !record.hardLink) {
      if (isWanted) await this.#extractor.extract(record);
      return;
    }
    const { id } = record.hardLink;
    const names = this.#waiting.get(id) ?? [];
    this.#waiting.set(id, names);
    if (isWanted) names.push(record);
    if (record.content.size > 0 || this.#holders.has(id)) await this.#make(id, record);
  }

  /** What still waits are files that are empty. */
  async finish(isWhole: boolean): Promise<void> {
    for (const [id, [first]] of isWhole ? this.#waiting : []) if (first) await this.#make(id, first);
    await this.#extractor.finish();
  }

  async #make(id: string, carrier: ArchiveRecord): Promise<void> {
    for (const record of this.#waiting.get(id)?.splice(0) ?? []) {
      const { name } = record;
      const target = this.#holders.get(id);
      if (target !== undefined) await this.#extractor.extract({ ...record, type: "hardlink", target });
      else if (await this.#extractor.extract({ ...carrier, name })) this.#holders.set(id, name);
    }
  }
}
