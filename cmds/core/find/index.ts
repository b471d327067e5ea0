import { defineCommand } from "mkinitramfs/command";
import { type Entry, type Follow, walk } from "../../../lib/utilities/files/walk.ts";
import { print } from "./actions.ts";
import { both, readExpression } from "./expression.ts";
import { Quit, Search } from "./search.ts";

const FOLLOW: Readonly<Record<string, Follow>> = { H: "operands", L: "always", P: "never" };

/** Reads the words before the expression. */
function readPaths(search: Search): string[] {
  const { words } = search;
  while (/^-[HLP]+$/.test(words.at(-1) ?? "")) search.follow = FOLLOW[search.argument().slice(-1)] as Follow;
  if (words.at(-1) === "--") words.pop();
  const paths = [];
  while (!/^(-.|[(!]$)/s.test(words.at(-1) ?? "(")) paths.push(search.argument());
  return paths.length > 0 ? paths : ["."];
}

export default defineCommand({
  summary: "search for files",
  operands: "[-H | -L | -P] [PATH]... [EXPRESSION]",
  details: `-H follows the symbolic links among the PATHs, -L all, and -P none. Without an action, the expression prints.

Operators  ( ), ! or -not, -a or nothing, -o, and a comma
Settings   -maxdepth N  -mindepth N  -depth  -xdev  -follow  -regextype TYPE
Names      -name -path -lname PATTERN  -regex REGEX, and -iname -ipath -ilname -iregex for any case
Kinds      -type -xtype [fdlbcps]  -empty  -size N[cwbkMG]  -links N  -inum N  -samefile FILE  -true  -false
Rights     -perm [-/]MODE  -readable  -writable  -executable  -user -group NAME  -uid -gid N  -nouser  -nogroup
Times      -atime -ctime -mtime DAYS  -amin -cmin -mmin MINUTES  -newer -anewer -cnewer FILE  -newerXY FILE or DATE
Actions    -print  -print0  -printf FORMAT  -ls  -delete  -prune  -quit
           -exec -execdir -ok -okdir COMMAND ;    -exec -execdir COMMAND {} +

A number may be +N for more or -N for less. FORMAT has GNU's %p %P %H %f %h %l %d %y %Y %m %M %s %b %k %n %i %D %u %U
%g %G %a %c %t, and %A, %C or %T before a letter of strftime or @. An expression nests 500 deep at most.`,
  syntax: "none",
  async run(context) {
    const search = new Search(context);
    const paths = readPaths(search);
    const expression = readExpression(search);
    const test = search.hasAction ? expression : both(expression, print(search));
    const { follow, oneFileSystem, contentsFirst, minDepth, maxDepth, problems } = search;
    const evaluate = async (entry: Entry): Promise<void> => {
      if (entry.depth >= minDepth) await test(entry);
    };
    const enter = async (entry: Entry): Promise<boolean> => {
      if (!contentsFirst) await evaluate(entry);
      return entry.depth < maxDepth && search.pruned !== entry;
    };
    try {
      for (const path of paths)
        await walk(problems, path, { follow, oneFileSystem, enter, leave: contentsFirst ? evaluate : undefined });
    } catch (error) {
      if (!(error instanceof Quit)) throw error;
    }
    for (const finish of search.pending) await finish();
    await search.output.flush();
    return problems.status;
  },
});
