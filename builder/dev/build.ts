/** The image of `dev` as records, which are sent to a running guest more often than they are written. */
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { ArchiveRecord } from "../../initramfs/record.ts";
import { memoryToBoot, unpackedSize } from "../archive.ts";
import { isOwnCommand } from "../commands.ts";
import { imageContents } from "../contents/image.ts";
import { profileOf } from "../create.ts";
import { cpioChunks } from "../initrd.ts";
import { namedInputs } from "../options/paths.ts";
import { resolveOptions } from "../options/resolve.ts";
import type { InitramfsOptions } from "../options/table.ts";
import { packagerOf } from "../packagers/index.ts";
import { type Bootable, draftIn, type MachineRequest, MIB, withKernel } from "../qemu/prepare.ts";
import type { PlacedCommand } from "../selection/groups.ts";

export interface DevBuild {
  /** Their content can be read while the build's scratch directory lasts. */
  readonly records: readonly ArchiveRecord[];
  /** The user's files and directories that it was made from. */
  readonly inputs: readonly string[];
  readonly warnings: readonly string[];
  /** Writes the image into a machine's scratch directory. */
  write(scratch: () => string): Promise<Bootable>;
}

/**
 * A user's command becomes a script at its usual path, so an edit leaves the executable as it is. QEMU would have to
 * translate all of Node's code again for a new copy of that. The files that it carries lie beside it, so that a save
 * sends only those that have changed, and nothing is unpacked again.
 */
function asScript(command: PlacedCommand): PlacedCommand {
  if (command.build === "source" || isOwnCommand(command)) return command;
  return { ...command, build: "binary", filesIn: `run-programs/${command.name}` };
}

export async function buildForDev(
  chosen: InitramfsOptions,
  request: MachineRequest,
  scratch: () => string,
): Promise<DevBuild> {
  const { options: wanted, target } = await withKernel(chosen, request);
  const profile = await profileOf({ ...wanted, output: draftIn(scratch) });
  const resolved = await resolveOptions(profile.options, await packagerOf(wanted.format));
  const options = { ...resolved, commands: resolved.commands.map(asScript) };
  const { records, inputs, warnings } = await imageContents(options, scratch);
  const named = [...namedInputs(profile.options), ...(profile.inputs ?? [])].map(({ path }) => path);
  return {
    records,
    inputs: [...inputs, ...named],
    warnings: [...(profile.warnings ?? []), ...warnings],
    async write(machineScratch) {
      const initrd = draftIn(machineScratch);
      await pipeline(cpioChunks(records), createWriteStream(initrd));
      const size = unpackedSize(records);
      return { ...target, initrd, needed: memoryToBoot(size, size) / MIB };
    },
  };
}
