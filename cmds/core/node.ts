import { statSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { failureOf, isMissing } from "../../base/failure.ts";
import { evaluate, importFromHere, requireFromHere } from "../../lib/node/evaluate.ts";
import { poseAsNode, runScript } from "../../lib/node/run-script.ts";
import { trustImageRoots } from "../../lib/node/trust.ts";

/** Node also finds a script without its extension. */
function checkScript(path: string): void {
  try {
    statSync(path);
  } catch (error) {
    if (isMissing(error) && statSync(`${path}.js`, { throwIfNoEntry: false })) return;
    throw failureOf(path, error);
  }
}

export default defineCommand({
  summary: "run JavaScript or TypeScript, or start a REPL",
  operands: "[SCRIPT | -] [ARGUMENT]...",
  syntax: "posix",
  ownProcess: true,
  options: {
    eval: { short: "e", value: "CODE", help: "run this code" },
    print: { short: "p", value: "CODE", help: "run this code and print its value" },
    require: { short: "r", value: "MODULE", multiple: true, help: "load this module first" },
    import: { value: "MODULE", multiple: true, help: "import this module first" },
    interactive: { short: "i", help: "start the REPL even if the input is no terminal" },
    version: { short: "v", help: "print the runtime's version" },
  },
  rewrite: (args) => (args[0] === "-pe" ? ["-p", ...args.slice(1)] : args),
  async run({ options, operands, stdin, stdout }) {
    if (options.version) {
      await stdout.write(`${process.version}\n`);
      return 0;
    }
    const [script, ...args] = operands;
    const code = options.print ?? options.eval;
    poseAsNode(operands);
    trustImageRoots();
    for (const name of options.require) requireFromHere()(name);
    for (const name of options.import) await importFromHere(name);
    if (code !== undefined) setImmediate(evaluate, code, options.print !== undefined);
    else if (script !== undefined && script !== "-") {
      checkScript(script);
      runScript(script, args);
    } else if (options.interactive || stdin.isTerminal) {
      (await import("node:repl")).start({ useGlobal: true }).on("exit", () => process.exit());
    } else setImmediate(evaluate, `${await stdin.readAll()}`, false);
    // From here on the process is the script's. It ends as Node does, when there is nothing left to wait for.
    return new Promise(() => {});
  },
});
