/** A user's command that would not work as one script, packed as files for Node's own loader. */
import { statSync } from "node:fs";
import { compareBytes } from "../../base/bytes.ts";
import { joinChunks } from "../../base/chunks.ts";
import { writeCpio } from "../../initramfs/newc-writer.ts";
import { type Files, MAPS_FOLDER, recipeName } from "../../lib/added/format.ts";
import { type GeneratedFile, generatedRecord } from "../bundle/generated.ts";
import { sourcesIn, sourceTree } from "../bundle/source-tree.ts";
import { contentKey } from "../cache.ts";
import type { CommandSource } from "../commands.ts";
import { convert, modulesToConvert, nodeAgrees } from "./convert.ts";
import { librariesOf } from "./native.ts";
import { neededFiles } from "./needed-files.ts";
import type { AddedPart } from "./part.ts";
import type { Survey } from "./survey.ts";
import type { Workplace } from "./workplace.ts";

/** One archive for each package, named by its content, so that commands with the same package share it. */
async function archivesOf(files: readonly GeneratedFile[]): Promise<Map<string, Buffer>> {
  const groups = new Map<string, GeneratedFile[]>();
  for (const file of files.toSorted((a, b) => compareBytes(a.name, b.name))) {
    const [folder = ""] = file.name.split("/");
    if (!groups.get(folder)?.push(file)) groups.set(folder, [file]);
  }
  const archives = new Map<string, Buffer>();
  for (const group of groups.values()) {
    const archive = await joinChunks(writeCpio(group.map(generatedRecord)));
    archives.set(contentKey("files", archive), archive);
  }
  return archives;
}

export async function asFiles(command: CommandSource, first: Survey, workplace: Workplace): Promise<AddedPart> {
  const { graph, survey, compiled, warnings } = await neededFiles(command, first, workplace);
  const chosen = modulesToConvert(survey, workplace);
  // An import that only a converted module can make, such as that of an alias, gets no link.
  const linked = [...graph].map(([path, imports]) => {
    const agreed = chosen.has(path) ? imports.filter((each) => nodeAgrees(path, each, workplace)) : imports;
    return [path, agreed] as const;
  });
  const plain = sourceTree(new Map(linked), workplace.ownerOf);
  const native = await librariesOf(command.name, compiled, plain, workplace);
  const tree = await convert(command, chosen, survey, plain, workplace);
  const files = [...tree.files, ...native.files];
  const archives = await archivesOf(files);
  const recipe: Files = {
    key: contentKey(command.name, ...archives.keys()),
    archives: [...archives.keys()],
    entry: tree.placeOf(command.entry),
  };
  const sizeOf = (file: GeneratedFile): number | undefined =>
    "text" in file ? Buffer.byteLength(file.text) : "source" in file ? statSync(file.source).size : undefined;
  return {
    data: new Map([[recipeName(command.name), Buffer.from(JSON.stringify(recipe))], ...archives]),
    surveys: new Map([[command.name, survey]]),
    sizes: new Map([...graph.keys()].map((path) => [path, statSync(path).size])),
    carried: files.flatMap((file) => {
      const size = sizeOf(file);
      return size === undefined || file.name.startsWith(`${MAPS_FOLDER}/`)
        ? []
        : { name: file.name, size, command: command.name };
    }),
    inputs: sourcesIn([...plain.files, ...native.files]),
    libraries: native.libraries,
    warnings: [...survey.warnings, ...warnings],
  };
}
