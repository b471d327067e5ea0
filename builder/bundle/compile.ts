/** Turns the chosen commands into the executable's code and the files that go beside it. */
import { statSync } from "node:fs";
import { isOwnCommand } from "../commands.ts";
import { isOwnSource, ownFile } from "../package-root.ts";
import type { PlacedCommand } from "../selection/groups.ts";
import { dependencyCosts, type Sizes, sharedCosts, total } from "./costs.ts";
import { dispatcher, loading } from "./dispatcher.ts";
import { type Bundle, type Bundled, bundle } from "./esbuild.ts";
import { executableCode } from "./executable.ts";
import {
  BUSYBOX,
  CARRIED_FILE,
  type CarriedFile,
  COSTS_FILE,
  type Compiled,
  type Costs,
  type GeneratedFile,
} from "./generated.ts";
import { cachedOwnCode } from "./own-code-cache.ts";
import { noticesOf, type Owner, ownerFinder, refuseAddons, versionedLabel } from "./owners.ts";
import { hasPrivateSource } from "./private-sources.ts";
import { type CompiledProgram, compileProgram } from "./program.ts";
import { compileSources, INTERPRETER_LINE, MAIN } from "./source-mode.ts";
import { sourcesIn } from "./source-tree.ts";

function uniqueOwners(files: Iterable<string>, ownerOf: (file: string) => Owner): Owner[] {
  return [...new Map([...new Set([...files].map(ownerOf))].map((owner) => [versionedLabel(owner), owner])).values()];
}

/** For the mode `binary`: a script for each command. */
function bundleApart(
  commands: readonly PlacedCommand[],
  entryOf: (command: PlacedCommand) => string,
): Promise<Bundled> {
  const entries = commands.map((command) => dispatcher([[command.name, entryOf(command)]], command.name));
  const produce = (): Promise<Bundled> => bundle("the commands", entries, { banner: { js: '"use strict";' } });
  return entries.length > 0 && commands.every(isOwnCommand) ? cachedOwnCode(["scripts", entries], produce) : produce();
}

/** `output` is the path that the build writes. */
export async function compile(commands: readonly PlacedCommand[], output?: string): Promise<Compiled> {
  const ownerOf = ownerFinder();
  const workplace = { ownerOf, output };
  const inMode = (mode: string): PlacedCommand[] => commands.filter(({ build }) => build === mode);
  const programs = new Map<string, CompiledProgram>();
  for (const command of commands) {
    if (command.isProgram && command.build !== "source")
      programs.set(command.name, await compileProgram(command, workplace));
  }
  const entryOf = ({ name, entry }: PlacedCommand): string => programs.get(name)?.entry ?? loading(entry);
  const groups = [inMode("binary").filter(isOwnCommand), inMode("binary").filter((each) => !isOwnCommand(each))];
  const binaries = groups.flat();
  const executable = await executableCode(commands, entryOf);
  const separate = await Promise.all(groups.map((group) => bundleApart(group, entryOf)));
  const scripts = separate.flatMap(({ bundles }): readonly Bundle[] => bundles);
  const graph = new Map([executable, ...separate].flatMap((part) => [...part.graph]));
  const sources = inMode("source").length > 0 ? await compileSources(inMode("source"), workplace) : undefined;
  const sourceSizes: Sizes = new Map([...(sources?.graph.keys() ?? [])].map((path) => [path, statSync(path).size]));

  const parts = [executable, ...scripts, ...programs.values()].map(({ sizes }) => sizes).concat(sourceSizes);
  const owners = uniqueOwners(
    parts.flatMap((sizes) => [...sizes.keys()]),
    ownerOf,
  );
  refuseAddons("the commands", owners);
  const alone = (name: string, own: number): Costs["commands"] => ({ [name]: { own, shared: 0 } });
  const costs: Costs = {
    script: total(executable.code.pieces.map(({ code }) => Buffer.byteLength(code))),
    commands: Object.assign(
      sharedCosts(inMode("bb"), ownFile(MAIN), graph, executable.sizes),
      ...[...programs].map(([name, { sizes }]) => alone(name, total(sizes.values()))),
      ...binaries.map(({ name }, i) => alone(name, Buffer.byteLength(scripts[i]?.script ?? ""))),
      sources && sharedCosts(inMode("source"), ownFile(MAIN), sources.graph, sourceSizes),
    ),
    dependencies: dependencyCosts(parts, (file) => versionedLabel(ownerOf(file))),
  };
  const carried = commands.flatMap(({ name: command, build, path }): CarriedFile[] =>
    (programs.get(command)?.carried ?? []).map((file) => ({
      ...file,
      command,
      holder: build === "bb" ? BUSYBOX : path,
    })),
  );
  const files: GeneratedFile[] = [
    ...binaries.map(({ path }, i) => ({ name: path, text: INTERPRETER_LINE + scripts[i]?.script, isExecutable: true })),
    ...(sources?.files ?? []),
    ...owners.flatMap(noticesOf),
    { name: COSTS_FILE, text: `${JSON.stringify(costs)}\n` },
    ...(carried.length > 0 ? [{ name: CARRIED_FILE, text: `${JSON.stringify(carried)}\n` }] : []),
  ];
  const compiled = [executable, ...separate, ...programs.values(), ...(sources ? [sources] : [])];
  const read = [
    ...graph.keys(),
    ...[...programs.values()].flatMap((each) => each.inputs),
    ...sourcesIn(sources?.files ?? []),
  ];
  const inputs = [...new Set(read)].filter((path) => !isOwnSource(path));
  return {
    code: executable.code,
    files,
    inputs,
    isPrivate: hasPrivateSource(inputs, commands, ownerOf),
    warnings: compiled.flatMap(({ warnings }) => warnings),
  };
}
