/** Listing and extracting. */
import { errorCode, failureOf, hasCode } from "../../../base/failure.ts";
import type { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import type { Content } from "../../../initramfs/record.ts";
import type { TarEntry } from "../../../initramfs/tar-header.ts";
import { readTar } from "../../../initramfs/tar-reader.ts";
import { launch } from "../../../lib/command/launch.ts";
import type { Input } from "../../../lib/command/streams.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { canonicalName } from "../../../lib/utilities/files/canonical.ts";
import { type Extraction, Extractor } from "../../../lib/utilities/files/extract.ts";
import { openOperand } from "../../../lib/utilities/files/needed-files.ts";
import { whileOpen, writeChunks } from "../../../lib/utilities/files/open-files.ts";
import { type Problems, refusal, systemFailure } from "../../../lib/utilities/files/problems.ts";
import { lastChoice } from "../../../lib/utilities/files/usage.ts";
import { parseCount } from "../../../lib/utilities/text/count.ts";
import { MemberAttributes } from "./attributes.ts";
import { piped, readCompressed } from "./compression.ts";
import { lister } from "./listing.ts";
import type { TarContext } from "./options.ts";
import { MemberChooser, type Selection } from "./selection.ts";

function extractionOf(context: TarContext): Extraction {
  const { options, given } = context;
  const attributes = new MemberAttributes(context);
  const isRoot = process.geteuid?.() === 0;
  const keepsOwners = lastChoice(given, { sameOwner: true, noSameOwner: false }) ?? isRoot;
  const existing =
    lastChoice(given, { keepOldFiles: "refuse", skipOldFiles: "skip", overwrite: "overwrite" }) ?? "replace";
  const accounts = options.numericOwner ? undefined : new Accounts();
  return {
    makesParents: true,
    keepsModes: lastChoice(given, { samePermissions: true, noSamePermissions: false }) ?? isRoot,
    keepsTimes: !options.touch,
    ownerOf: ({ user = "", group = "", uid, gid }) =>
      keepsOwners ? { uid: accounts?.user(user)?.id ?? uid, gid: accounts?.group(group)?.id ?? gid } : undefined,
    extendedOf: (member, mode) => attributes.toRestore(member, mode),
    onExisting() {
      if (existing === "refuse") throw systemFailure("EEXIST");
      return existing;
    },
  };
}

/** Without the first `count` parts of its names; undefined if nothing is left. */
function stripped(member: TarEntry, count: number): TarEntry | undefined {
  if (count === 0) return member;
  const strip = (name: string): string => name.split("/").filter(Boolean).slice(count).join("/");
  const name = strip(member.name);
  if (name === "") return undefined;
  return member.type === "hardlink" ? { ...member, name, target: strip(member.target) } : { ...member, name };
}

async function toCommand(context: TarContext, member: TarEntry, content: Content, directory: string): Promise<void> {
  const { options, surroundings, signal } = context;
  const { name, mode, user, group, uid, gid, mtime } = member;
  const facts = {
    FILETYPE: "f",
    MODE: mode.toString(8).padStart(4, "0"),
    FILENAME: name,
    REALNAME: name,
    UNAME: user,
    GNAME: group,
    UID: uid,
    GID: gid,
    MTIME: mtime,
    SIZE: content.size,
  };
  const env = {
    ...context.env,
    ...Object.fromEntries(Object.entries(facts).map(([key, value]) => [`TAR_${key}`, String(value)])),
  };
  const place = { cwd: canonicalName(context, directory, "none"), isProcessCwd: false };
  const run = async (input: Input): Promise<void> => {
    const status = await launch(["sh", "-c", options.toCommand ?? ""], {
      ...surroundings,
      ...place,
      env,
      stdin: input.source,
    });
    if (status !== 0) throw refusal(`the command ended with status ${status}`);
  };
  // The command need not read its input.
  const ignoreClosed = (error: unknown): Promise<void> | undefined =>
    errorCode(error) === "EPIPE" ? undefined : Promise.reject(error);
  await piped(signal, (output) => writeChunks(output, content.read(), signal).catch(ignoreClosed), run);
}

export async function read(context: TarContext, selection: Selection, problems: Problems): Promise<void> {
  const { options, stdout } = context;
  const { file = "-" } = options;
  if (file === "-" && context.stdin.isTerminal) throw refusal("refusing to read an archive from a terminal; use -f");
  const count = parseCount(options.stripComponents ?? "0", "number of parts");
  const chooser = new MemberChooser(selection.wanted, !options.noRecursion);
  const list = lister(context, options.toStdout ? context.stderr : stdout);
  const extraction = extractionOf(context);
  const extractors = new Map<string, Extractor>();
  let warnedOfSlash = false;

  const extract = async (member: TarEntry, directory: string): Promise<void> => {
    if (options.toStdout || options.toCommand !== undefined) {
      if (member.type !== "file") return;
      if (options.toStdout) for await (const chunk of member.content.read()) await stdout.write(chunk);
      else await problems.attempt(member.name, () => toCommand(context, member, member.content, directory));
      return;
    }
    if (member.name.startsWith("/") && !warnedOfSlash) {
      warnedOfSlash = true;
      await context.warn("removing leading '/' from member names");
    }
    const extractor = extractors.get(directory) ?? new Extractor(problems, directory, extraction);
    extractors.set(directory, extractor);
    await extractor.extract(member);
  };

  const consume = async (reader: ChunkReader): Promise<void> => {
    for await (const stored of readTar(reader, { ignoreZeros: options.ignoreZeros, acceptsSparse: true })) {
      const directory = (selection.wanted.length > 0 ? chooser.choose(stored.name) : selection)?.directory;
      if (directory === undefined || selection.isExcluded(stored.name)) continue;
      const member = options.list ? stored : stripped(stored, count);
      if (member) await list(stored);
      if (member && options.extract) await extract(member, directory);
    }
  };

  try {
    await whileOpen(openOperand(context, file), ({ stream }) => readCompressed(context, stream, consume));
  } catch (error) {
    throw file !== "-" && hasCode(error, ["BAD_ARCHIVE", "EISDIR"]) ? failureOf(file, error) : error;
  } finally {
    for (const extractor of extractors.values()) await extractor.finish();
  }
  for (const name of chooser.missing) await problems.report(name, refusal("not found in the archive"));
}
