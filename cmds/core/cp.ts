import { type Context, defineCommand } from "mkinitramfs/command";
import { usageError } from "../../lib/command/options.ts";
import { statusOf } from "../../lib/files/status.ts";
import { BACKUP_OPTIONS, backupMaker } from "../../lib/utilities/files/backup.ts";
import { ATTRIBUTES, type Attribute, Copier, type CopySettings } from "../../lib/utilities/files/copy.ts";
import { DESTINATION_OPTIONS, transfersOf } from "../../lib/utilities/files/destinations.ts";
import { ensureDirectory } from "../../lib/utilities/files/directories.ts";
import { leadingDirectories } from "../../lib/utilities/files/names.ts";
import { Problems } from "../../lib/utilities/files/problems.ts";
import { chooseWord, lastChoice } from "../../lib/utilities/files/usage.ts";

const USUAL_ATTRIBUTES = "mode,ownership,timestamps";

const OPTIONS = {
  archive: { short: "a", help: "as -dR --preserve=all" },
  recursive: { short: "rR", help: "copy directories, and special files as such" },
  noDereference: { short: "P", help: "copy symbolic links as links (the default with -R)" },
  d: { help: "as -P, and keep hard links between the copies" },
  H: { help: "follow the symbolic links that are operands" },
  dereference: { short: "L", help: "follow all symbolic links" },
  p: { help: "keep the mode with its access control lists, the owner and the times" },
  preserve: {
    value: "LIST",
    implied: USUAL_ATTRIBUTES,
    help: "keep some of mode, ownership, timestamps, links, xattr, context, all",
  },
  noPreserve: { value: "LIST", help: "do not keep these" },
  force: { short: "f", help: "remove a destination that cannot be opened" },
  removeDestination: { help: "remove each destination before copying" },
  interactive: { short: "i", help: "ask before overwriting" },
  noClobber: { short: "n", help: "never overwrite" },
  update: { short: "u", help: "overwrite only files that are older than their source" },
  link: { short: "l", help: "make hard links, not copies" },
  symbolicLink: { short: "s", help: "make symbolic links, not copies" },
  parents: { help: "put the whole name of each source below the directory" },
  oneFileSystem: { short: "x", help: "stay out of other file systems" },
  verbose: { short: "v", help: "list what is copied" },
  ...BACKUP_OPTIONS,
  ...DESTINATION_OPTIONS,
} as const;

const ATTRIBUTE_WORDS: Readonly<Record<string, readonly Attribute[]>> = {
  mode: ["mode"],
  ownership: ["ownership"],
  timestamps: ["timestamps"],
  links: ["links"],
  xattr: ["xattr"],
  context: ["context"],
  all: ATTRIBUTES,
};

function preserved(given: Context<typeof OPTIONS>["given"]): Pick<CopySettings, "preserve" | "required"> {
  const preserve = new Set<Attribute>();
  const required = new Set<Attribute>(["mode"]);
  for (const { key, value } of given) {
    const lists: Partial<Record<typeof key, string>> = {
      archive: "all",
      d: "links",
      p: USUAL_ATTRIBUTES,
      preserve: value,
      noPreserve: value,
    };
    for (const word of lists[key]?.split(",") ?? []) {
      const attributes = chooseWord("--preserve", word, ATTRIBUTE_WORDS);
      for (const attribute of attributes) preserve[key === "noPreserve" ? "delete" : "add"](attribute);
      if (key !== "preserve" || word === "all") continue;
      for (const attribute of attributes) required.add(attribute);
      // The label is an extended attribute too.
      if (word === "xattr") preserve.add("context");
    }
  }
  return { preserve, required };
}

function settingsOf(context: Context<typeof OPTIONS>): CopySettings {
  const { options, given } = context;
  if (options.link && options.symbolicLink) throw usageError("-l and -s cannot be combined");
  const recursive = options.recursive || options.archive;
  const follow = lastChoice(given, {
    archive: "never",
    d: "never",
    noDereference: "never",
    H: "operands",
    dereference: "always",
  });
  return {
    ...options,
    recursive,
    follow: follow ?? (recursive && !options.link ? "never" : "always"),
    ...preserved(given),
    link: lastChoice(given, { link: "hard", symbolicLink: "symbolic" }),
    overwrite: lastChoice(given, { interactive: "ask", noClobber: "never" }),
    backUp: backupMaker(context, options),
  };
}

export default defineCommand({
  summary: "copy files",
  operands: "SOURCE... DESTINATION",
  options: OPTIONS,
  details: `Holes in sparse files are kept. The path of a copy may have 4095 bytes at most.

xattr stands for extended attributes, such as capabilities, and context for the SELinux label. Failing to keep them is
an error only if --preserve names them. Failing to keep an access control list is an error, and the copy then gets a
mode that grants nobody more than the list did.

Where a file system takes two names for one, as vfat does Makefile and makefile, the second is refused.`,
  async run(context) {
    const { options, path } = context;
    const settings = settingsOf(context);
    const problems = new Problems(context);
    const copier = new Copier(problems, settings);
    for (const [source, destination] of transfersOf(context, context.operands, options)) {
      await problems.attempt(source, async () => {
        const above = options.parents ? leadingDirectories(source) : [];
        if (above.length > 0) statusOf(path(source), false);
        const copies = leadingDirectories(destination).slice(-above.length);
        const made = above
          .map((name, i) => ({ name, path: path(name), status: statusOf(path(name), true), copy: copies[i] ?? "" }))
          .filter(({ status, copy }) => ensureDirectory(path(copy), status.mode | 0o700));
        await copier.copy(source, destination);
        for (const directory of made) await copier.preserve(directory, directory.copy);
      });
    }
    return problems.status;
  },
});
