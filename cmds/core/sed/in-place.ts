/** `-i`: the new content goes to a file beside the old one, which it replaces only when it is complete. */
import { closeSync, openSync, renameSync, statSync } from "node:fs";
import { DescriptorSink } from "../../../lib/command/descriptor-streams.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { Output } from "../../../lib/command/streams.ts";
import { baseName, directoryName, joinNames } from "../../../lib/utilities/files/names.ts";
import { passOnAttributes } from "../../../lib/utilities/files/pass-on-attributes.ts";
import { refusal } from "../../../lib/utilities/files/problems.ts";
import { withTemporary } from "../../../lib/utilities/files/temporary.ts";

function backupName(name: string, suffix: string): string {
  if (!suffix.includes("*")) return name + suffix;
  const backup = suffix.replaceAll("*", () => baseName(name));
  return backup.startsWith("/") ? backup : joinNames(directoryName(name), backup);
}

/** `write` returns whether the result is whole. An empty suffix means that no backup is kept. */
export async function replaceFile(
  context: AnyContext,
  name: string,
  suffix: string,
  write: (output: Output) => Promise<boolean>,
): Promise<void> {
  const path = context.path(name);
  const stats = statSync(path);
  if (!stats.isFile()) throw refusal("not a regular file");
  await withTemporary(context, name, async (temporary) => {
    const fd = openSync(context.path(temporary), "wx", 0o600);
    try {
      if (!(await write(new Output(new DescriptorSink(fd), context.signal)))) return;
    } finally {
      closeSync(fd);
    }
    await passOnAttributes(context, name, temporary, { owner: stats, mode: stats.mode });
    if (suffix) renameSync(path, context.path(backupName(name, suffix)));
    renameSync(context.path(temporary), path);
  });
}
