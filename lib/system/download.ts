import { randomUUID } from "node:crypto";
import { chmod, realpath, rename, rm, stat, statfs, writeFile } from "node:fs/promises";
import { dirname } from "node:path/posix";
import { Failure, failureOf, isMissing } from "../../base/failure.ts";
import { maskUrl } from "../../base/mask-urls.ts";
import { checkHashes, verified } from "../net/fetch/hashes.ts";
import { saveTo } from "../net/fetch/save.ts";
import { parseUrl } from "../net/fetch/url.ts";
import { doing, requireText } from "./caller.ts";
import { type DownloadOptions, inLittleMemory, Meter, request } from "./transfer.ts";

/** The magic numbers of tmpfs and ramfs. */
const IN_MEMORY = [0x01021994, 0x858458f6];

interface Destination {
  /** Where any link leads. */
  readonly file: string;
  /** That of the file that is replaced. */
  readonly mode?: number;
  readonly inMemory: boolean;
}

async function destinationOf(path: string): Promise<Destination> {
  const old = await stat(path).catch((error: unknown) => (isMissing(error) ? undefined : Promise.reject(error)));
  if (old?.isDirectory()) throw new Failure("EISDIR", "it is a directory; give the name of the file");
  if (old && !old.isFile()) throw new Failure("EINVAL", "it is not a regular file; for a disk, use writeImage");
  const file = old ? await realpath(path) : path;
  return { file, mode: old?.mode, inMemory: IN_MEMORY.includes((await statfs(dirname(file))).type) };
}

/** Saves a URL as the file `path`, which appears only once it is complete and has the right hash. */
export function download(url: string | URL, path: string, options: DownloadOptions = {}): Promise<{ size: number }> {
  return doing(`cannot download ${maskUrl(`${url}`)}`, options, async () => {
    checkHashes(options);
    requireText(path, "the file to save it as");
    const address = parseUrl(`${url}`);
    const { file, mode, inMemory } = await destinationOf(path).catch((error) => Promise.reject(failureOf(path, error)));
    const temporary = `${dirname(file)}/.download-${randomUUID()}`;
    const meter = new Meter(options);
    async function* chunks(): AsyncGenerator<Uint8Array> {
      for await (const chunk of verified(meter.count(request(address, options, meter, { inMemory })), options)) {
        yield chunk;
        meter.tell(meter.received);
      }
    }
    try {
      // A file that replaces a private one is never open to others, not even while it is written.
      await writeFile(temporary, "", { flag: "wx", mode });
      const size = await saveTo(temporary, "a", inLittleMemory(chunks()));
      if (mode !== undefined) await chmod(temporary, mode);
      await rename(temporary, file);
      meter.tell(size, { isLast: true });
      return { size };
    } finally {
      await rm(temporary, { force: true });
    }
  });
}
