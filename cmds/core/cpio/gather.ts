import { type ArchiveRecord, bytesContent } from "../../../initramfs/record.ts";
import { type FileStatus, identityOf, statusOf } from "../../../lib/files/status.ts";
import { openMember } from "../../../lib/utilities/files/members.ts";
import { joinNames } from "../../../lib/utilities/files/names.ts";
import type { Problems } from "../../../lib/utilities/files/problems.ts";
import { NEWLINE, textRecords } from "../../../lib/utilities/text/lines.ts";
import type { CpioContext } from "./options.ts";

/** The names met so far of one file. */
interface Names {
  readonly status: FileStatus;
  readonly names: string[];
}

/** The files named on standard input. Those with several names wait for the last, which carries the content. */
export async function* gather(context: CpioContext, problems: Problems): AsyncGenerator<ArchiveRecord> {
  const { options, stdin } = context;
  const placeOf = (name: string): string =>
    options.directory === undefined || name.startsWith("/") ? name : joinNames(options.directory, name);
  const waiting = new Map<string, Names>();
  let groups = 0;

  async function* recordsOf({ status, names }: Names): AsyncGenerator<ArchiveRecord> {
    const [first = ""] = names;
    let member: ReturnType<typeof openMember>;
    try {
      member = openMember(problems, placeOf(first), status);
    } catch (error) {
      return await problems.report(first, error);
    }
    const { record, close } = member;
    const hardLink = names.length > 1 ? { id: String(groups++), count: names.length } : undefined;
    try {
      for (const [i, name] of names.entries()) {
        if (record.type !== "file") yield { ...record, name };
        else yield { ...record, name, hardLink, content: i === names.length - 1 ? record.content : bytesContent("") };
      }
    } finally {
      close();
    }
  }

  for await (const batch of textRecords(stdin, options.null ? 0 : NEWLINE)) {
    for (const name of batch.filter(Boolean)) {
      let status: FileStatus;
      try {
        status = statusOf(context.path(placeOf(name)), options.dereference);
      } catch (error) {
        await problems.report(name, error);
        continue;
      }
      const file = waiting.get(identityOf(status)) ?? { status, names: [] };
      file.names.push(name);
      if (status.type === "file" && file.names.length < status.links) waiting.set(identityOf(status), file);
      else {
        waiting.delete(identityOf(status));
        yield* recordsOf(file);
      }
    }
  }
  for (const file of waiting.values()) yield* recordsOf(file);
}
