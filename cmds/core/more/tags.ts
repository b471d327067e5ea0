import { Failure } from "../../../base/failure.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { withNeededInput } from "../../../lib/utilities/files/needed-files.ts";
import { textRecords } from "../../../lib/utilities/text/lines.ts";

export interface Place {
  readonly file: string;
  /** A line number, or a slash and a pattern. */
  readonly start: string;
}

/** In a tag's pattern only the anchors are special. */
function startOf(address: string): string {
  const text = /^([/?])(.*)\1(?:;".*)?$/.exec(address)?.[2];
  return text === undefined
    ? address.replace(/;".*/, "")
    : `/${text.replace(/\\([/?])/g, "$1").replace(/[.*[]/g, "\\$&")}`;
}

/** Looks a name up in the file `tags` that ctags makes. */
export function findTag(context: AnyContext, tag: string): Promise<Place> {
  return withNeededInput(context, "tags", async (input) => {
    for await (const lines of textRecords(input)) {
      const [, file, ...address] = lines.find((line) => line.startsWith(`${tag}\t`))?.split("\t") ?? [];
      if (file) return { file, start: startOf(address.join("\t").trimEnd()) };
    }
    throw new Failure("NOT_FOUND", `no tag '${tag}'`);
  });
}
