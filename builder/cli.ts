/** The command line. A tool is one file in `cli/` that exports `main`, and one line here. */
import { complain } from "./cli/program.ts";
import { showProgressOn } from "./progress.ts";
import { removeAllScratch } from "./scratch.ts";

interface Tool {
  readonly usage: string;
  readonly summary: string;
  /** `main` returns the exit status. */
  load(): Promise<{ main(args: string[]): Promise<number> }>;
}

const TOOLS = new Map<string, Tool>([
  ["run", { usage: "[IMAGE]", summary: "boot an image under QEMU", load: () => import("./cli/run.ts") }],
  [
    "dev",
    { usage: "[COMMANDS]", summary: "run a script in a guest again at each save", load: () => import("./cli/dev.ts") },
  ],
  [
    "inspect",
    { usage: "IMAGE", summary: "list, print, extract, compare or weigh", load: () => import("./cli/inspect.ts") },
  ],
  ["exec", { usage: "NAME [ARGS]", summary: "run a command on this machine", load: () => import("./cli/exec.ts") }],
  [
    "kdump",
    {
      usage: "ACTION",
      summary: "check, load, unload or status of crash capture",
      load: () => import("./cli/kdump.ts"),
    },
  ],
  ["new", { usage: "NAME", summary: "start a package for a new command", load: () => import("./cli/new.ts") }],
]);

/** Unless a tool is passing the signal on to a program that it runs, it still ends us, once nothing is left behind. */
function tidyUpOn(signal: NodeJS.Signals): void {
  process.on(signal, function stop() {
    if (process.listenerCount(signal) > 1) return;
    removeAllScratch();
    process.off(signal, stop).kill(process.pid, signal);
  });
}

async function dispatch(args: string[]): Promise<number> {
  const tool = TOOLS.get(args[0] ?? "");
  if (tool) return (await tool.load()).main(args.slice(1));
  const lines = [...TOOLS].map(([name, { usage, summary }]) => `  ${`${name} ${usage}`.padEnd(24)}${summary}`);
  return (await import("./cli/build.ts")).main(args, `\nTools, each with its own --help:\n${lines.join("\n")}`);
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) tidyUpOn(signal);
showProgressOn(process.stderr);
// No top-level await, because this becomes CommonJS: see bundle-cli.ts.
dispatch(process.argv.slice(2)).then(
  (status) => {
    process.exitCode = status;
  },
  (error: unknown) => {
    complain(error);
    // At once, and without waiting for compressors that are still at work.
    removeAllScratch();
    process.exit(1);
  },
);
