import { describeError, Failure } from "../../base/failure.ts";
import type { Context } from "../command/define.ts";
import { jump } from "../kexec/jump.ts";
import type { BootEntry } from "../loaders/entry.ts";
import { describeFile } from "../loaders/file-source.ts";
import { finalCommandLine } from "./command-line.ts";
import { describeEntry } from "./listing.ts";
import { loadEntry } from "./load-entry.ts";
import { type BootSettings, pcrOf } from "./options.ts";

/** What booting needs of a command's context. */
export type BootContext = Pick<Context, "stdin" | "stdout" | "stderr" | "env" | "signal" | "warn" | "surroundings">;

/** Updates one-shot entries and boot counters. A failure here is no reason not to boot. */
async function writeChanges({ changes = [] }: BootEntry, { warn }: BootContext): Promise<void> {
  for (const { source, ...change } of changes) {
    try {
      if ("content" in change) {
        const before = await source.readRange?.(change.path, 0, change.content.length);
        if (before?.equals(change.content)) continue;
        if (before?.length !== change.content.length) throw new Failure("ENOSPC", "the new values do not fit");
      }
      await source.change?.(change);
    } catch (error) {
      await warn(`cannot update ${describeFile({ source, path: change.path })}: ${describeError(error)}`);
    }
  }
}

/**
 * Boots one entry as the flags say. `edited` is a command line that the user typed, which the flags then leave alone.
 * Throws if the entry fails, and returns only after a dry run.
 */
export async function startEntry(
  listed: BootEntry,
  settings: BootSettings,
  context: BootContext,
  edited?: string,
): Promise<void> {
  const { stdout, stderr, signal, warn } = context;
  const entry = { ...listed, cmdline: edited ?? finalCommandLine(listed, settings) };
  if (settings.noLoad) return stdout.write(describeEntry(entry.title, entry));
  await warn(`loading ${entry.title}`);
  if (settings.verbose) await stderr.write(describeEntry(entry.title, entry));
  const lines: string[] = [];
  try {
    await loadEntry(entry, {
      signal,
      report: warn,
      pcr: await pcrOf(settings),
      debug: settings.verbose ? (line) => lines.push(`${line}\n`) : undefined,
    });
  } finally {
    await stderr.write(lines.join(""));
  }
  if (settings.noExec) return stdout.write(describeEntry(`loaded ${entry.title}`, entry));
  if (settings.allowWrites) await writeChanges(entry, context);
  jump();
}
