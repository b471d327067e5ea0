import { type Command, defineCommand } from "../../command/define.ts";
import { usageError } from "../../command/options.ts";
import { isSameFile } from "../../files/status.ts";
import { Regex, type RegexOptions } from "../../regex/regex.ts";
import { readNeeded } from "../files/needed-files.ts";
import { statusBehind } from "../files/open-files.ts";
import { Problems, refusal } from "../files/problems.ts";
import { type Charset, charsetOf } from "../text/charset.ts";
import { TextReader } from "../text/text-reader.ts";
import { searchFiles } from "./files.ts";
import { type GrepContext, lastOf, OPTIONS, rewriteContext, settingsOf } from "./options.ts";
import { Printer } from "./printer.ts";
import { Search } from "./search.ts";
import { asWordList } from "./word-list.ts";

type Syntax = RegexOptions["syntax"];

const SYNTAXES = { extendedRegexp: "extended", fixedStrings: "fixed", basicRegexp: "basic" } as const;

/** Takes the pattern off `operands` if no option gives one. */
async function readPatterns(context: GrepContext, operands: string[], charset: Charset): Promise<string[]> {
  const { regexp, file } = context.options;
  const written = regexp.length + file.length > 0 ? regexp : operands.splice(0, 1);
  if (written.length + file.length === 0) throw usageError("missing pattern");
  const lists = written.map(charset.fromArgument);
  for (const name of file) {
    const bytes = await readNeeded(context, name);
    if (bytes.length > 0) lists.push(charset.decode(bytes).replace(/\n$/, ""));
  }
  return lists.flatMap((list) => list.split("\n"));
}

async function run(context: GrepContext, defaultSyntax: Syntax): Promise<number> {
  const { options } = context;
  const settings = settingsOf(context);
  const charset = charsetOf(context.env);
  const operands = [...context.operands];
  const syntax = lastOf(context, "extendedRegexp", "fixedStrings", "basicRegexp")?.key as keyof typeof SYNTAXES;
  const patterns = await readPatterns(context, operands, charset);
  const matching: RegexOptions = {
    syntax: SYNTAXES[syntax] ?? defaultSyntax,
    ignoreCase: lastOf(context, "ignoreCase", "noIgnoreCase")?.key === "ignoreCase",
    utf8: charset.utf8,
    separator: settings.separator,
    withinLines: true,
    whole: options.lineRegexp ? "line" : options.wordRegexp ? "word" : undefined,
  };
  const regex = asWordList(patterns, matching) ?? new Regex(patterns, matching);
  const printer = new Printer(context, settings, regex, charset);
  const naming = lastOf(context, "withFilename", "noFilename")?.key;
  const copiesLines = (settings.report === "lines" || settings.report === "matches") && settings.maxCount > 1;
  const output = copiesLines ? statusBehind(context.stdout) : undefined;
  const problems = new Problems(context, { silent: options.noMessages });
  let found = false;

  await searchFiles(context, operands, problems, async (name, inDirectory) => {
    const shown = name === "-" ? (options.label ?? "(standard input)") : name;
    const search = new Search(regex, settings, printer);
    printer.startFile(shown, naming ? naming === "withFilename" : inDirectory || operands.length > 1);
    await problems.attempt(shown, async () => {
      const reader = TextReader.open(context, name, charset);
      try {
        // That search would go on until the disk is full.
        if (output?.type === "file" && isSameFile(output, statusBehind(reader.input))) {
          throw refusal("input file is also the output");
        }
        await search.run(reader);
      } finally {
        reader.close();
        printer.endFile(search.selected);
      }
    });
    await printer.out.flush();
    if (search.withheld) await context.warn(`${shown}: binary file matches`);
    found ||= search.selected > 0;
    return !(found && options.quiet);
  });
  return problems.count > 0 && !(found && options.quiet) ? 2 : found ? 0 : 1;
}

export function grepCommand(summary: string, defaultSyntax: Syntax): Command<typeof OPTIONS> {
  return defineCommand({
    summary,
    operands: "PATTERNS [FILE]...",
    details: `The status is 0 if a line was selected, 1 if none was, and 2 after an error.
Files with NUL bytes are searched as text, unless the output is a terminal.`,
    options: OPTIONS,
    rewrite: rewriteContext,
    errorStatus: 2,
    run: (context) => run(context, defaultSyntax),
  });
}
