import { maskUrls } from "../../base/mask-urls.ts";
import { splitProfile } from "../../base/unified-image.ts";
import type { Context } from "../command/define.ts";
import { jump } from "../kexec/jump.ts";
import type { BootEntry } from "../loaders/entry.ts";
import { finalCommandLine } from "./command-line.ts";
import { describeEntry } from "./listing.ts";
import { loadEntry } from "./entry-request.ts";
import { type BootSettings, pcrOf } from "./options.ts";
import { saveState } from "./saved-state.ts";

/** What booting needs of a command's context. */
export type BootContext = Pick<Context, "stdin" | "stdout" | "stderr" | "env" | "signal" | "warn" | "surroundings">;

export interface Start {
  /** A command line that the user typed, which the flags then leave alone. */
  readonly edited?: string;
  /** The entry was asked for one boot only, and may start only once that request is cleared. */
  readonly isOneShot?: boolean;
}

/** Boots one entry as the flags say. Throws if the entry fails, and returns only after a dry run. */
export async function startEntry(
  listed: BootEntry,
  settings: BootSettings,
  context: BootContext,
  { edited, isOneShot = false }: Start = {},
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
      addsToOwn: !listed.unified && splitProfile(listed.cmdline)[1] === "",
      debug: settings.verbose ? (line) => lines.push(`${line}\n`) : undefined,
    });
  } finally {
    await stderr.write(maskUrls(lines.join("")));
  }
  if (settings.noExec) return stdout.write(describeEntry(`loaded ${entry.title}`, entry));
  await saveState(entry, settings, isOneShot, warn);
  jump();
}
