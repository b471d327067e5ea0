import { PassThrough } from "node:stream";
import { expectedCause } from "../../../base/failure.ts";
import { requireComplete } from "../../../initramfs/completeness.ts";
import { CutShort } from "./scheme.ts";

/** Passes a download on while it is checked, and ends it with `CutShort` if it is an incomplete archive. */
export async function* asWholeArchive(body: AsyncIterable<Uint8Array>, isInitrd: boolean): AsyncGenerator<Uint8Array> {
  const copy = new PassThrough();
  let isChecking = true;
  const verdict = requireComplete(copy, isInitrd)
    .catch((error: unknown) => error)
    .finally(() => {
      isChecking = false;
    });
  try {
    for await (const chunk of body) {
      if (isChecking) await Promise.race([verdict, new Promise((resolve) => copy.write(chunk, resolve))]);
      yield chunk;
    }
    copy.end();
    const error = await verdict;
    if (error) {
      throw new CutShort("EIO", `the server gave no length, and the archive is not complete: ${expectedCause(error)}`);
    }
  } finally {
    copy.destroy();
  }
}
