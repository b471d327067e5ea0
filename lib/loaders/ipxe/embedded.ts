/** The script that another loader gives to `ipxe.lkrn`: its command line, or else its initrd. */
import { toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import type { BootEntry } from "../entry.ts";
import { describeFile } from "../file-source.ts";
import { inspect } from "./inspect.ts";
import { isScript } from "./script.ts";

/** Loaders add these words to any command line. iPXE removes the first two, and takes the others for arguments. */
const ADDED_WORDS = /(^|\s)(BOOT_IMAGE|initrd|BOOTIF|ip|SYSUUID)=\S*/g;

export interface EmbeddedScript {
  /** What to call it in messages. */
  readonly name: string;
  readonly content: Buffer;
}

export async function scriptOf(entry: BootEntry, signal: AbortSignal): Promise<EmbeddedScript> {
  const { cmdline, initrds, kernel, origin } = entry;
  if (cmdline.replace(ADDED_WORDS, "").trim()) {
    const script = cmdline.replace(/(^|\s)(BOOT_IMAGE|initrd)=\S*/g, "");
    return { name: `${origin}: the command line`, content: toBytes(script) };
  }
  const [file] = initrds;
  if (!file) {
    const remedy = "give it one as its command line or its initrd";
    throw new Failure("UNSUPPORTED", `${describeFile(kernel)} is iPXE, of which only a script can be run; ${remedy}`);
  }
  const { head, content } = await inspect(file, signal);
  if (!content || !isScript(head)) throw new Failure("BAD_INPUT", `${describeFile(file)} does not start with #!ipxe`);
  return { name: describeFile(file), content };
}
