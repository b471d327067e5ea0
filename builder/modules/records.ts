/** A kernel's modules as records, with their firmware and an index of just those modules. */
import { statSync } from "node:fs";
import { EM } from "../../base/elf.ts";
import { Failure } from "../../base/failure.ts";
import { bytesContent, file, fileContent } from "../../initramfs/record.ts";
import type { Module } from "../../lib/modules/module-index.ts";
import type { Architecture } from "../architecture.ts";
import { isPrivateFile } from "../contents/privacy.ts";
import { readModules } from "./facts.ts";
import { firmwareContents, type ModuleContents } from "./firmware.ts";
import { indexFiles, pathInImage } from "./index-files.ts";
import { type KernelIndex, openIndex } from "./open-index.ts";
import type { ModuleFacts } from "./readers.ts";
import { named, selectModules, USUAL } from "./selection.ts";
import { isRiskyWatchdog, usualModules } from "./usual.ts";

export interface ModuleRequest {
  /** A `lib/modules/VERSION` folder. */
  readonly directory: string;
  /** Names or aliases. Without them, or for the name `usual`, the usual drivers are packed. */
  readonly names?: readonly string[] | undefined;
  readonly architecture: Architecture;
}

const MACHINES: Readonly<Record<Architecture, number>> = { x64: EM.X86_64, arm64: EM.AARCH64 };

export function sourceOf(index: KernelIndex, { path }: Module): string {
  const isExternal = index.depmod.externals.some((folder) => path.startsWith(`${folder}/`));
  if (/(^|\/)\.\.\//.test(path) || (path.startsWith("/") && !isExternal)) {
    throw new Failure("BAD_INPUT", `${index.directory}/modules.dep: ${path} is outside the folder`);
  }
  return index.folder.sourceOf(path);
}

/** Before version 33 depmod does not index weak dependencies, so each module's own are followed as it is read. */
async function gather(index: KernelIndex, names: readonly string[]): Promise<Map<Module, ModuleFacts>> {
  const usual = names.includes(USUAL) ? await usualModules(index) : [];
  const known = new Map<Module, ModuleFacts>();
  for (;;) {
    const selected = selectModules(index, names, usual);
    const unread = selected.filter((module) => !known.has(module));
    if (unread.length === 0) return new Map(selected.map((module) => [module, known.get(module) as ModuleFacts]));
    for (const [i, facts] of (
      await readModules(
        "facts",
        unread.map((module) => sourceOf(index, module)),
      )
    ).entries()) {
      const module = unread[i] as Module;
      known.set(module, facts);
      for (const words of facts.weakdep) index.directives.read(`weakdep ${module.name} ${words}`, module.path);
    }
  }
}

export async function moduleRecords({
  directory,
  names = [USUAL],
  architecture,
}: ModuleRequest): Promise<ModuleContents> {
  const index = await openIndex(directory);
  const packed = await gather(index, names);
  const modules = [...packed.keys()];
  const foreign = modules.find((module) => packed.get(module)?.machine !== MACHINES[architecture]);
  if (foreign) {
    throw new Failure("WRONG_ARCHITECTURE", `${sourceOf(index, foreign)} is not a module for ${architecture}`);
  }
  const askedFor = names.flatMap((name) => (name === USUAL ? [] : named(index, name)));
  const byNameOnly = modules.filter((module) => isRiskyWatchdog(index, module) && !askedFor.includes(module));
  const firmware = await firmwareContents(
    index,
    [...packed].map(([module, facts]) => ({
      name: module.name,
      files: facts.firmware,
      isNamed: askedFor.includes(module),
    })),
  );
  const folder = `lib/modules/${index.release}`;
  const sources = [
    ...modules.map((module) => sourceOf(index, module)),
    ...firmware.records.flatMap((record) => (record.type === "file" && record.content.range?.path) || []),
  ];
  return {
    ...firmware,
    isPrivate: sources.some(isPrivateFile),
    records: [
      ...modules.map((module) => {
        const source = sourceOf(index, module);
        return file(`${folder}/${pathInImage(module.path)}`, fileContent(source, statSync(source).size));
      }),
      ...Object.entries(indexFiles(index, modules, { byNameOnly, askedFor })).map(([name, lines]) =>
        file(`${folder}/${name}`, bytesContent(lines.map((line) => `${line}\n`).join(""))),
      ),
      ...firmware.records,
    ],
  };
}
