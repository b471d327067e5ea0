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

type Placed = Pick<AddedPart, "data" | "carried" | "files">;

function recipeOf(name: string, recipe: Files): [string, Buffer] {
  return [recipeName(name), Buffer.from(JSON.stringify(recipe))];
}

async function packed({ name }: CommandSource, files: readonly GeneratedFile[], entry: string): Promise<Placed> {
  const archives = await archivesOf(files);
  const place = { key: contentKey(name, ...archives.keys()), archives: [...archives.keys()] };
  const carried = files.flatMap((file) => {
    if ("target" in file || file.name.startsWith(`${MAPS_FOLDER}/`)) return [];
    return {
      name: file.name,
      command: name,
      size: "text" in file ? Buffer.byteLength(file.text) : statSync(file.source).size,
    };
  });
  return { data: new Map([recipeOf(name, { entry, place }), ...archives]), carried, files: [] };
}

function loose({ name, filesIn }: CommandSource, files: readonly GeneratedFile[], entry: string): Placed {
  return {
    data: new Map([recipeOf(name, { entry, place: `/${filesIn}` })]),
    carried: [],
    files: files.map((file) => ({ ...file, name: `${filesIn}/${file.name}` })),
  };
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
  const place = command.filesIn === undefined ? packed : loose;
  return {
    ...(await place(command, [...tree.files, ...native.files], tree.placeOf(command.entry))),
    surveys: new Map([[command.name, survey]]),
    sizes: new Map([...graph.keys()].map((path) => [path, statSync(path).size])),
    inputs: sourcesIn([...plain.files, ...native.files]),
    libraries: native.libraries,
    warnings: [...survey.warnings, ...warnings],
  };
}
