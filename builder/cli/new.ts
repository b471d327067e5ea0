import { mkdirSync, readdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { Failure } from "../../base/failure.ts";
import { builtInCommands } from "../commands.ts";
import { destinationOf } from "../output/destination.ts";
import { replaceOutput } from "../output/write.ts";
import { ownFile, PACKAGE_ROOT } from "../package-root.ts";
import { warn } from "../warnings.ts";
import { newProgram } from "./program.ts";

const TEMPLATE = "templates/new-command";
const PACKAGE_NAME = /^[a-z0-9][a-z0-9._-]*$/;

/** The package depends on this very copy of ours, and is linked to it at once, so its test runs with no install. */
function writePackage(draft: string, name: string, directory: string): void {
  mkdirSync(join(draft, "node_modules"), { recursive: true });
  symlinkSync(relative(join(directory, "node_modules"), PACKAGE_ROOT), join(draft, "node_modules/mkinitramfs"));
  const dependency = JSON.stringify(`file:${relative(directory, PACKAGE_ROOT)}`);
  for (const file of readdirSync(ownFile(TEMPLATE))) {
    const text = readFileSync(ownFile(`${TEMPLATE}/${file}`), "utf8");
    // npm leaves .gitignore out of a package.
    const path = join(draft, file.replace(/^gitignore$/, ".$&"));
    writeFileSync(
      path,
      text.replaceAll("COMMAND_NAME", name).replace('"file:MKINITRAMFS"', () => dependency),
    );
  }
}

export async function main(args: string[]): Promise<number> {
  const program = newProgram("mkinitramfs new", "Start a package for a new command, with types and a test.")
    .argument("<name>", "the directory to make; its last part names the command")
    .parse(args, { from: "user" });
  const given = program.args[0] as string;
  const name = basename(resolve(given));
  if (!PACKAGE_NAME.test(name) || name === "bb") {
    throw new Failure(
      "BAD_INPUT",
      `a command cannot be called "${name}": use small letters, digits, and . _ - after the first`,
    );
  }
  mkdirSync(dirname(resolve(given)), { recursive: true });
  const directory = join(realpathSync(dirname(resolve(given))), name);
  await replaceOutput(destinationOf(directory, true), async (draft) => writePackage(draft, name, directory));
  if (builtInCommands().some((command) => command.name === name)) {
    warn([`${name} is also a built-in command, which yours will replace`]);
  }
  const path = /^[./]/.test(given) ? given : `./${given}`;
  console.log(`made ${path}; edit ${path}/index.ts, then:
  npx mkinitramfs exec ${path} world
  npm test --prefix ${path}
  npx mkinitramfs run core ${path} --command '${name} world'`);
  return 0;
}
