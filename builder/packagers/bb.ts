/** The executable alone, to run the commands on a host. */
import { isElf, PT, readElf } from "../../base/elf.ts";
import { orElse } from "../../base/or-else.ts";
import { type ReadAt, withFileReader } from "../../base/random-access.ts";
import { PIECE_PREFIX } from "../../lib/command/piece-format.ts";
import { buildBusybox } from "../busybox.ts";
import type { Packager } from "./packager.ts";

/** The note that holds our code starts with the script that loads the pieces, and that is shorter than this. */
const LOADER_BYTES = 1 << 16;

function isOurExecutable(read: ReadAt): boolean {
  const notes = orElse([], () => (isElf(read) ? readElf(read).segments : [])).filter(({ type }) => type === PT.NOTE);
  return notes.some(({ offset, filesz }) => read(offset, Math.min(filesz, LOADER_BYTES)).includes(PIECE_PREFIX));
}

export const packager: Packager = {
  isExecutableAlone: true,
  async write({ options, scratch, writeFile }) {
    const { executable, isPrivate, warnings } = await buildBusybox(options, scratch);
    return { ...(await writeFile({ isPrivate, isExecutable: true, chunks: () => executable.read() })), warnings };
  },
  recognises: (path) => withFileReader(path, isOurExecutable),
};
