import { printableLines } from "../../base/printable.ts";
import { type BuildResult, buildImage, profileOf } from "../create.ts";
import { optionFlags } from "../options/flags.ts";
import { OPTIONS, STANDARD_OUTPUT } from "../options/table.ts";
import { VERSION } from "../package-root.ts";
import { warn } from "../warnings.ts";
import { chooseOptions, type ImageFlags, parseWithImageOptions } from "./image-flags.ts";
import { megabytes, newProgram } from "./program.ts";

function summary(result: BuildResult): string {
  const { output, size, sha256, memory, commands, replaced, arch, configFile, signedBy } = result;
  const count = `${commands.length} command${commands.length === 1 ? "" : "s"}`;
  return [
    `wrote ${output === STANDARD_OUTPUT ? "standard output" : output}: ${count} for ${arch}`,
    ...(configFile ? [`  config   ${configFile}`] : []),
    ...(replaced.length > 0 ? [`  yours    ${replaced.join(" ")} (replacing the built-in)`] : []),
    `  size     ${megabytes(size)} (${size} bytes)`,
    ...(sha256 ? [`  SHA-256  ${sha256}`] : []),
    ...(signedBy ? [`  signed   by ${signedBy}`] : []),
    ...(memory ? [`  RAM      about ${memory / 2 ** 20} MiB to boot`] : []),
  ].join("\n");
}

export async function main(args: string[], toolsHelp: string): Promise<number> {
  const program = newProgram(
    "mkinitramfs",
    "Bundle TypeScript commands into an initramfs that finds and kexecs the kernel to boot.",
  )
    .version(VERSION)
    .argument("[commands...]", OPTIONS.commands.help);
  for (const option of optionFlags(({ scope }) => scope === "output" || scope === "packaging"))
    program.addOption(option);
  program
    .option("--json", "print the summary as JSON")
    .addHelpText("after", `\nu-root's spelling works too: -files x, -uinitcmd=x.\n${toolsHelp}`);
  parseWithImageOptions(program, args);
  const { json, ...flags } = program.opts<ImageFlags & { json?: boolean }>();
  const { options, configFile, warnings } = await chooseOptions(flags, program.args);
  const built = await buildImage(await profileOf(options), configFile);
  const result = { ...built, warnings: [...warnings, ...built.warnings] };
  const isOutputTaken = result.output === STANDARD_OUTPUT;
  if (!(json && isOutputTaken)) warn(result.warnings);
  if (json) (isOutputTaken ? process.stderr : process.stdout).write(`${JSON.stringify(result)}\n`);
  else process.stderr.write(`${printableLines(summary(result))}\n`);
  return 0;
}
