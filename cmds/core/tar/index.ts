import { defineCommand } from "mkinitramfs/command";
import { usageError } from "../../../lib/command/options.ts";
import { Problems } from "../../../lib/utilities/files/problems.ts";
import { create } from "./create.ts";
import { OPTIONS, rewrite } from "./options.ts";
import { read } from "./read.ts";
import { readSelection } from "./selection.ts";

const FAILED = 2;

export default defineCommand({
  summary: "make, list or extract a tar archive",
  operands: "[FILE]...",
  options: OPTIONS,
  details: `The first argument may be letters without a dash, as in tar xzf FILE. Archives may be read in V7, ustar, pax
or GNU's format, with extended headers up to 1 MiB. Sparse members are always extracted with their holes.

--xattrs, --acls and --selinux write the pax format. Restoring capabilities needs --xattrs-include. A member whose access
control list is in the archive and is not restored gets a mode that grants nobody more than the list did.

Nothing is extracted outside the target directory: a leading / is dropped, and a member is refused if its name holds ..
or leads out through a symbolic link, even one that was there before. Where a file system takes two
names for one, as vfat does Makefile and makefile, the second is refused.

gzip, bzip2, xz, zstd and lz4 are recognised when reading. Writing bzip2 or xz, and any use of lzma or compress, needs
that program on PATH.`,
  rewrite,
  errorStatus: FAILED,
  async run(context) {
    const { options } = context;
    if ([options.create, options.append, options.update, options.extract, options.list].filter(Boolean).length !== 1)
      throw usageError("give one of -c, -r, -u, -t and -x");
    const problems = new Problems(context);
    await (options.extract || options.list ? read : create)(context, await readSelection(context), problems);
    return problems.count > 0 ? FAILED : 0;
  },
});
