/** The rows of the table of commands for users' code. The builder generates the calls. */
import type { CommandEntry } from "../command/define.ts";
import type { Store } from "./format.ts";

/** `load` gives the module of a `defineCommand` or a `defineScheme`. */
export function commandEntry(name: string, load: () => Promise<unknown>): CommandEntry {
  return {
    runAlone: async (args, surroundings) => (await import("./run.ts")).runAlone(name, load, args, surroundings),
    openScheme: async (url, context) => (await import("./scheme.ts")).openApart(name, url, context),
  };
}

export function addedCommand(name: string, store: Store): CommandEntry {
  return commandEntry(name, async () => (await import("./load.ts")).loadCommand(name, store));
}

export function addedProgram(name: string, store: Store): CommandEntry {
  return { main: async (args) => (await import("./load.ts")).startProgram(name, store, args) };
}
