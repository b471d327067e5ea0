/** `boot --check`: whether every entry has its files. */
import { describeError } from "../../base/failure.ts";
import type { BootEntry, BootMenu, Report } from "../loaders/entry.ts";
import { type BootFile, describeFile, statusOf } from "../loaders/file-source.ts";

function filesOf({ kernel, initrds, modules, deviceTree }: BootEntry): BootFile[] {
  return [kernel, ...initrds, ...modules.map(({ file }) => file), ...(deviceTree ? [deviceTree] : [])];
}

async function whyUnreadable(file: BootFile): Promise<string | undefined> {
  try {
    const status = await statusOf(file);
    return status ? (status.isDirectory ? "it is a directory" : undefined) : "no such file";
  } catch (error) {
    return describeError(error);
  }
}

export async function reportMissingFiles({ entries }: BootMenu, report: Report): Promise<void> {
  for (const entry of entries) {
    for (const file of filesOf(entry)) {
      const why = await whyUnreadable(file);
      if (why) report(`${entry.origin}: cannot use "${entry.title}": ${describeFile(file)}: ${why}`);
    }
  }
}
