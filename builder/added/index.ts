/** Compiles users' commands and ordinary programs into the data that lib/added runs. */
import type { CommandSource } from "../commands.ts";
import { asFiles } from "./as-files.ts";
import { asScript, type Surveyed } from "./as-script.ts";
import type { AddedPart } from "./part.ts";
import { survey } from "./survey.ts";
import type { Workplace } from "./workplace.ts";

/** The commands are those of one file of the image. Those that can be scripts share one, as they may share packages. */
export async function compileAdded(commands: readonly CommandSource[], workplace: Workplace): Promise<AddedPart[]> {
  const parts = [];
  const sharing: Surveyed[] = [];
  for (const command of commands) {
    const found = await survey(command, workplace);
    if (found.needsFiles) parts.push(await asFiles(command, found, workplace));
    else if (command.isProgram) parts.push(await asScript([[command, found]], workplace));
    else sharing.push([command, found]);
  }
  return sharing.length > 0 ? [...parts, await asScript(sharing, workplace)] : parts;
}
