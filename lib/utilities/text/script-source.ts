/** A script for sed or awk, joined from the command line and from files, that knows where each part came from. */
import { toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { decodeFile } from "../../../base/text-file.ts";
import type { AnyContext } from "../../command/operands.ts";
import { readNeeded } from "../files/needed-files.ts";
import type { Charset } from "./charset.ts";

/** A mistake in the text of an awk or sed script, for which both have a status of their own. */
export class ScriptFailure extends Failure {}

export interface Fragment {
  readonly origin: string;
  readonly bytes: Buffer;
}

export function argumentFragment(origin: string, text: string): Fragment {
  return { origin, bytes: toBytes(text) };
}

/** Without the final newline. Carriage returns and NUL bytes stay as they are, since a script may match any. */
export async function fileFragment(context: AnyContext, name: string): Promise<Fragment> {
  let text = decodeFile(await readNeeded(context, name));
  // Lines that end in CR alone. In a script of one line, such as `s/CR//`, it is data.
  if (!text.includes("\n") && (text.startsWith("#") || text.endsWith("\r"))) text = text.replaceAll("\r", "\n");
  return { origin: name, bytes: toBytes(text.replace(/\n$/, "")) };
}

export class ScriptSource {
  readonly text: string;
  readonly charset: Charset;
  readonly #parts: readonly { readonly origin: string; readonly text: string }[];

  constructor(fragments: readonly Fragment[], charset: Charset) {
    this.#parts = fragments.map(({ origin, bytes }) => ({ origin, text: charset.decode(bytes) }));
    this.text = this.#parts.map(({ text }) => text).join("\n");
    this.charset = charset;
  }

  /** `origin:line` for an offset in the text. */
  position(at: number): string {
    let position = "";
    for (const { origin, text } of this.#parts) {
      position = `${origin}:${text.slice(0, at).split("\n").length}`;
      at -= text.length + 1;
      if (at < 0) break;
    }
    return position;
  }

  error(message: string, at: number): Failure {
    return new ScriptFailure("BAD_INPUT", `${this.position(at)}: ${this.charset.toArgument(message)}`);
  }
}
