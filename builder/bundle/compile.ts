/** Turns the chosen commands into the executable's code and the files that go beside it. */
import { statSync } from "node:fs";
import type { AddedPart } from "../added/part.ts";
import type { Workplace } from "../added/workplace.ts";
import { isOwnCommand } from "../commands.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { isOwnSource, ownFile } from "../package-root.ts";
import type { PlacedCommand } from "../selection/groups.ts";
import { compileScripts } from "./binary-mode.ts";
import { dependencyCosts, type Sizes, sharedCosts, total } from "./costs.ts";
import { MAIN } from "./dispatcher.ts";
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
import { noticesOf, type Owner, type OwnerOf, ownerFinder, versionedLabel } from "./owners.ts";
import { hasPrivateSource } from "./private-sources.ts";
import { sourcesIn } from "./source-tree.ts";

export type CodeOptions = Pick<BuildOptions, "commands" | "architecture" | "external" | "alias" | "define"> &
  Partial<Pick<BuildOptions, "destination" | "sysroot">>;

function uniqueOwners(files: Iterable<string>, ownerOf: OwnerOf): Owner[] {
  return [...new Map([...new Set([...files].map(ownerOf))].map((owner) => [versionedLabel(owner), owner])).values()];
}

/** A build with only our commands does not load the code for users'. */
async function addedAmong(commands: readonly PlacedCommand[], workplace: Workplace): Promise<AddedPart[]> {
  const theirs = commands.filter((command) => !isOwnCommand(command));
  return theirs.length > 0 ? (await import("../added/index.ts")).compileAdded(theirs, workplace) : [];
}

function addedCosts({ surveys, sizes }: AddedPart, commands: readonly PlacedCommand[]): Costs["commands"] {
  const sharing = commands.filter(({ name }) => surveys.has(name));
  if (sharing.length === 1)
    return Object.fromEntries(sharing.map(({ name }) => [name, { own: total(sizes.values()), shared: 0 }]));
  return sharedCosts(sharing, ownFile(MAIN), new Map([...surveys.values()].flatMap(({ graph }) => [...graph])), sizes);
}

export async function compile({ commands, destination, sysroot = "", ...options }: CodeOptions): Promise<Compiled> {
  const ownerOf = ownerFinder();
  const workplace: Workplace = { ...options, ownerOf, sysroot, output: destination?.path };
  const [inside = [], apart = [], editable = []] = ["bb", "binary", "source"].map((mode) =>
    commands.filter(({ build }) => build === mode),
  );
  const addedInside = await addedAmong(inside, workplace);
  const addedApart = new Map<PlacedCommand, AddedPart[]>();
  for (const command of apart)
    if (!isOwnCommand(command)) addedApart.set(command, await addedAmong([command], workplace));
  const added = [addedInside, ...addedApart.values()].flat();
  const executable = await executableCode(commands, addedInside);
  const scripts = apart.length > 0 ? await compileScripts(apart, addedApart) : undefined;
  const sources =
    editable.length > 0 ? await (await import("./source-mode.ts")).compileSources(editable, workplace) : undefined;
  const sourceSizes: Sizes = new Map([...(sources?.graph.keys() ?? [])].map((path) => [path, statSync(path).size]));

  const parts = [executable.sizes, ...(scripts?.sizes ?? []), ...added.map(({ sizes }) => sizes), sourceSizes];
  const owners = uniqueOwners(
    parts.flatMap((sizes) => [...sizes.keys()]),
    ownerOf,
  );
  const { pieces, data = new Map() } = executable.code;
  const costs: Costs = {
    script: total([...pieces.map(({ code }) => code), ...data.values()].map((code) => Buffer.byteLength(code))),
    commands: Object.assign(
      sharedCosts(inside.filter(isOwnCommand), ownFile(MAIN), executable.graph, executable.sizes),
      ...addedInside.map((part) => addedCosts(part, inside)),
      ...[...(scripts?.texts ?? [])].map(([name, text]) => ({ [name]: { own: Buffer.byteLength(text), shared: 0 } })),
      sources && sharedCosts(editable, ownFile(MAIN), sources.graph, sourceSizes),
    ),
    dependencies: dependencyCosts(parts, (file) => versionedLabel(ownerOf(file))),
  };
  const carried = added
    .flatMap((part) => part.carried)
    .map(
      (file): CarriedFile => ({ ...file, holder: apart.find(({ name }) => name === file.command)?.path ?? BUSYBOX }),
    );
  const files: GeneratedFile[] = [
    ...apart.map(({ name, path }) => ({ name: path, text: `${scripts?.texts.get(name)}`, isExecutable: true })),
    ...added.flatMap((part) => part.files),
    ...(sources?.files ?? []),
    ...owners.flatMap(noticesOf),
    { name: COSTS_FILE, text: `${JSON.stringify(costs)}\n` },
    ...(carried.length > 0 ? [{ name: CARRIED_FILE, text: `${JSON.stringify(carried)}\n` }] : []),
  ];
  const read = [...added.flatMap((part) => part.inputs), ...sourcesIn(sources?.files ?? [])];
  const inputs = [...new Set(read)].filter((path) => !isOwnSource(path));
  const theirs = [...added, ...(sources ? [sources] : [])];
  return {
    code: executable.code,
    files,
    libraries: theirs.flatMap(({ libraries }) => libraries),
    inputs,
    isPrivate: hasPrivateSource(inputs, commands, ownerOf),
    warnings: [...new Set([executable, ...theirs].flatMap(({ warnings }) => warnings))],
  };
}
