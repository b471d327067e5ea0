/** The two questions: which label, and whether to go on. */
import { describeError, errorCode } from "../../../base/failure.ts";
import { maskUrls } from "../../../base/mask-urls.ts";
import { printable } from "../../../base/printable.ts";
import { Gate } from "../../../lib/boot/consoles/gate.ts";
import type { Dialogue } from "../../../lib/boot/consoles/terminal.ts";
import { editLine } from "../../../lib/boot/menu/prompts.ts";
import { recoveryLocks } from "../../../lib/boot/plan/recovery.ts";
import { imageLock } from "../../../lib/init/image-lock.ts";
import type { BootEntry } from "../../../lib/loaders/entry.ts";
import { describeFile } from "../../../lib/loaders/file-source.ts";
import type { Lock } from "../../../lib/loaders/locks.ts";

/** False, with a message, if one of the locks stays shut. */
async function mayPass(locks: readonly (Lock | undefined)[], context: Dialogue): Promise<boolean> {
  try {
    await new Gate().pass(locks, context);
    return true;
  } catch (error) {
    if (errorCode(error) !== "REFUSED") throw error;
    await context.warn(describeError(error));
    return false;
  }
}

/** `given` is tried before anyone is asked. Undefined if the user wants none. */
export async function askForEntry(
  entries: readonly BootEntry[],
  given: string | undefined,
  context: Dialogue,
): Promise<BootEntry | undefined> {
  for (let label = given; ; label = undefined) {
    const name = label ?? (await editLine("> ", "", context))?.trim();
    const entry =
      entries.find(({ id }) => id === name) ?? entries.find(({ id }) => id?.toLowerCase() === name?.toLowerCase());
    if (name && entry && label === undefined && !(await mayPass(recoveryLocks(entry, imageLock()), context))) continue;
    if (!name || entry || /^(quit|exit)$/.test(name)) return name ? entry : undefined;
    await context.warn(`no label ${name} boots a kernel; there are ${entries.map(({ id }) => id).join(", ")}`);
  }
}

export function describeChoice({ id, kernel, initrds, modules, cmdline }: BootEntry): string {
  const lines = [
    `Label    : ${id}`,
    `Kernel   : ${describeFile(kernel)}`,
    `Initrd   : ${initrds.map(describeFile).join(", ")}`,
    ...modules.map(({ file, cmdline }) => `Module   : ${describeFile(file)} ${cmdline}`),
    `Append   : ${cmdline}`,
  ];
  return lines.map((line) => `${printable(maskUrls(line))}\n`).join("");
}

/** The entry, perhaps with another command line; undefined if the user declines. */
export async function confirm(offered: BootEntry, context: Dialogue): Promise<BootEntry | undefined> {
  for (let entry = offered; ; ) {
    await context.stdout.write(describeChoice(entry));
    const answer = (await editLine("Continue? [Y/n/e] ", "", context))?.trim().toLowerCase() ?? "n";
    if (/^(y|yes|)$/.test(answer)) return entry;
    if (/^no?$/.test(answer)) return undefined;
    if (/^e(dit)?$/.test(answer) && (await mayPass([imageLock()], context)))
      entry = { ...entry, cmdline: (await editLine("Append: ", entry.cmdline, context)) ?? entry.cmdline };
  }
}
