import { describeError, Failure, hasCode } from "../../../base/failure.ts";

/** Throws `error`, but as `EIO` if it is one of the kernel's other names for a disk's failure (`blk_errors`). */
export function throwAsEio(error: unknown): never {
  if (!hasCode(error, ["ENODATA", "EILSEQ", "EREMOTEIO", "EBADE", "ENOLINK"])) throw error;
  throw new Failure("EIO", `the disk reports an error (${describeError(error)})`, { cause: error });
}
