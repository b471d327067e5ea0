import type { ArchiveRecord } from "../../initramfs/record.ts";
import type { Library } from "./shared-libraries.ts";

/** What one source of records adds. */
export interface Contents {
  readonly records: readonly ArchiveRecord[];
  /** These give way to any record of the same name, but outrank the base's. */
  readonly libraries?: readonly Library[];
  /** For private content that the modes of the records do not show. */
  readonly isPrivate?: boolean;
  /** The user's files and directories that the records were made from. */
  readonly inputs?: readonly string[];
  readonly warnings?: readonly string[];
}
