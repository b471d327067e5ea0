/** All of `gzip`, `gunzip` and `zcat`, which differ in the options that they start with. */
import { constants, renameSync, unlinkSync } from "node:fs";
import { printable } from "../../../base/printable.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { packingAt, unpackAll } from "../../../initramfs/unpack.ts";
import { usageError } from "../../command/options.ts";
import type { Input } from "../../command/streams.ts";
import { type FileStatus, isSameFile, SECOND, statusIfAny, wholeSeconds } from "../../files/status.ts";
import { confirm } from "../files/confirm.ts";
import { baseName, directoryName, joinNames } from "../files/names.ts";
import { openInput, openOutput, statusBehind, whileOpen, writeChunks } from "../files/open-files.ts";
import { passOnAttributes } from "../files/pass-on-attributes.ts";
import { Problems, refusal, systemFailure } from "../files/problems.ts";
import { withTemporary } from "../files/temporary.ts";
import { lastChoice } from "../files/usage.ts";
import { type Entry, walk } from "../files/walk.ts";
import { encodeGzip } from "./encoder.ts";
import { storedOrigin } from "./header.ts";
import { Listing } from "./listing.ts";
import type { GzipContext } from "./options.ts";

/** What each suffix becomes when a file is decompressed. */
const SUFFIXES = { ".gz": "", ".z": "", "-gz": "", "-z": "", _z: "", ".tgz": ".tar", ".taz": ".tar" };
const WARNING = 2;
class Job {
  readonly problems: Problems;
  readonly listing: Listing;
  warned = false;
  readonly #context: GzipContext;
  readonly #anyFormat: boolean;
  readonly #decompresses: boolean;
  /** Whether the files are only read. */
  readonly #leavesFiles: boolean;
  readonly #suffix: string;

  constructor(context: GzipContext, anyFormat: boolean) {
    this.problems = new Problems(context);
    this.#context = context;
    this.#anyFormat = anyFormat;
    const { decompress, test, list, stdout, quiet } = context.options;
    this.listing = new Listing(context.stdout, quiet);
    this.#decompresses = decompress || test || list;
    this.#leavesFiles = stdout || test || list;
    this.#suffix = context.options.suffix ?? ".gz";
    if (this.#suffix === "") throw usageError("the suffix cannot be empty");
  }

  async operand(name: string): Promise<void> {
    const { options, path, stdin, stdout } = this.#context;
    if (name === "-") {
      if (!options.force && (this.#decompresses ? stdin : stdout).isTerminal) {
        throw refusal("compressed data is not for a terminal; -f overrides this");
      }
      return this.#toStream(stdin, name, statusBehind(stdin));
    }
    const mayLackSuffix = this.#decompresses && !statusIfAny(path(name), false);
    await walk(this.problems, mayLackSuffix ? name + (name.endsWith(this.#suffix) ? "" : this.#suffix) : name, {
      follow: options.force || this.#leavesFiles ? "always" : "never",
      enter: (entry) => this.#enter(entry),
    });
  }

  async #enter(entry: Entry): Promise<boolean> {
    const { options } = this.#context;
    const { name, strictStatus: status } = entry;
    if (status.type === "directory") {
      if (!options.recursive) await this.#warn(name, "is a directory -- ignored");
    } else if (!this.#leavesFiles) await this.#replace(entry);
    else if (!entry.parent || !this.#decompresses || this.#plainName(name)) {
      await whileOpen(openInput(this.#context, name), ({ stream }) => this.#toStream(stream, name, status));
    }
    return options.recursive;
  }

  async #warn(name: string, text: string): Promise<void> {
    this.warned = true;
    if (!this.#context.options.quiet) await this.#context.warn(`${name}: ${text}`);
  }

  /** The name without its suffix, if it has one. */
  #plainName(name: string): string | undefined {
    const base = baseName(name).toLowerCase();
    const [suffix, replacement] =
      [[this.#suffix.toLowerCase(), ""], ...Object.entries(SUFFIXES)].find(
        ([end = ""]) => base.endsWith(end) && base !== end,
      ) ?? [];
    return suffix === undefined ? undefined : name.slice(0, -suffix.length) + replacement;
  }

  #convert(reader: ChunkReader, name: string, status: FileStatus | undefined): AsyncIterable<Buffer> {
    const { given } = this.#context;
    if (this.#decompresses) return this.#decode(reader, name);
    const level = Number(given.findLast(({ key }) => /^\d$/.test(key))?.key ?? 6);
    if (status?.type !== "file" || lastChoice(given, { noName: true, name: false }))
      return encodeGzip(reader.rest(), { level });
    return encodeGzip(reader.rest(), {
      level,
      name: name === "-" ? undefined : baseName(name),
      mtime: wholeSeconds(status.mtime),
    });
  }

  async *#decode(reader: ChunkReader, name: string): AsyncGenerator<Buffer> {
    const { force, stdout, test } = this.#context.options;
    const packing = await packingAt(reader);
    const isPacked = packing === "gzip" || (packing !== undefined && this.#anyFormat);
    if (isPacked) yield* unpackAll(reader, packing);
    if (force && !test && (stdout || name === "-")) return yield* reader.rest();
    if (!isPacked) throw refusal("not in gzip format");
    for await (const rest of reader.rest()) {
      if (rest.some((byte) => byte !== 0)) return await this.#warn(name, "decompression OK, trailing garbage ignored");
    }
  }

  /** The data is unpacked to count it, as the stored size is only that of the last stream, and wraps at 4 GiB. */
  async #list(reader: ChunkReader, name: string): Promise<void> {
    const stored = await storedOrigin(reader);
    let plain = 0;
    for await (const chunk of this.#decode(reader, name)) plain += chunk.length;
    const usual = name === "-" ? "stdout" : (this.#plainName(name) ?? name);
    const shown = (this.#context.options.name && stored.name) || usual;
    await this.listing.add(shown, { packed: reader.position, plain, framing: stored.framing });
  }

  async #toStream(input: Input, name: string, status: FileStatus | undefined): Promise<void> {
    const { options, stdout, stderr } = this.#context;
    if (options.list) return this.#list(new ChunkReader(input), name);
    for await (const chunk of this.#convert(new ChunkReader(input), name, status))
      if (!options.test) await stdout.write(chunk);
    if (options.verbose) await stderr.write(`${printable(name)}:\t OK\n`);
  }

  async #replace({ name, status, parent }: Entry): Promise<void> {
    const { force, keep } = this.#context.options;
    if (status.type === "symlink") throw systemFailure("ELOOP");
    if (status.type !== "file") return this.#warn(name, "is not a directory or a regular file -- ignored");
    if (status.links > 1 && !force && !keep) return this.#warn(name, "has other links -- unchanged");
    const plain = this.#plainName(name);
    if (this.#decompresses && plain === undefined)
      return parent ? undefined : this.#warn(name, "unknown suffix -- ignored");
    if (!this.#decompresses && plain !== undefined && !force) {
      if (!parent && !this.#context.options.quiet)
        await this.#context.warn(`${name}: already has a compressed file's suffix -- unchanged`);
      return;
    }
    await whileOpen(openInput(this.#context, name), async ({ stream }) => {
      const reader = new ChunkReader(stream);
      const usesStored = this.#decompresses && lastChoice(this.#context.given, { noName: false, name: true });
      const stored = usesStored && (await packingAt(reader)) === "gzip" ? await storedOrigin(reader) : undefined;
      const usual = this.#decompresses ? (plain as string) : name + this.#suffix;
      const target = stored?.name ? joinNames(directoryName(name), stored.name) : usual;
      await this.#write(
        reader,
        name,
        target,
        stored?.mtime ? { ...status, mtime: BigInt(stored.mtime) * SECOND } : status,
      );
    });
  }

  /** The new file gets its name only when it is whole, and only then is the old one removed. */
  async #write(reader: ChunkReader, name: string, target: string, status: FileStatus): Promise<void> {
    const context = this.#context;
    const { options, path } = context;
    const existing = statusIfAny(path(target), false);
    if (isSameFile(existing, status)) throw refusal(`it is the same file as ${target}`);
    if (existing && !options.force && !(context.stdin.isTerminal && (await confirm(context, `overwrite ${target}`)))) {
      return this.#warn(target, "already exists; not overwritten");
    }
    await withTemporary(context, target, async (temporary) => {
      const output = await openOutput(context, temporary, constants.O_CREAT | constants.O_EXCL, 0o600);
      await whileOpen(output, ({ stream }) => writeChunks(stream, this.#convert(reader, name, status), context.signal));
      await passOnAttributes(context, name, temporary, { ...status, owner: status });
      renameSync(path(temporary), path(target));
      if (!options.keep) unlinkSync(path(name));
    });
    if (options.verbose)
      await context.stderr.write(
        `${printable(name)}:\t-- ${options.keep ? "created" : "replaced with"} ${printable(target)}\n`,
      );
  }
}

/** `anyFormat` also decompresses the other formats that we can read. */
export async function runGzip(context: GzipContext, { anyFormat = false } = {}): Promise<number> {
  if (context.options.list && context.options.verbose) throw usageError("-l cannot be combined with -v");
  const job = new Job(context, anyFormat);
  for (const name of context.operands.length > 0 ? context.operands : ["-"]) {
    await job.problems.attempt(name === "-" ? "stdin" : name, () => job.operand(name));
  }
  await job.listing.finish();
  return job.problems.status || (job.warned ? WARNING : 0);
}
