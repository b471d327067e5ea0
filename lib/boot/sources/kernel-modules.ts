import { dirname } from "node:path/posix";
import { joinChunks } from "../../../base/chunks.ts";
import { describeError } from "../../../base/failure.ts";
import { isImageLocked } from "../../init/image-lock.ts";
import type { Report } from "../../loaders/entry.ts";
import { type BootFile, describeFile } from "../../loaders/file-source.ts";
import { insertModuleImage } from "../../modules/insert.ts";
import { isLoaded } from "../../modules/loader.ts";
import { isModuleFile, moduleName, readModuleInfo, unpackModule } from "../../modules/module-file.ts";
import { loadModuleIfPresent } from "../../modules/on-demand.ts";
import { startOnce, untilUsable } from "../../modules/starting.ts";
import { checkModulesSize, readModuleArchive } from "./module-archive.ts";

interface FoundModule {
  readonly label: string;
  read(): Promise<Buffer> | Buffer;
}

function looseModule(file: BootFile): FoundModule {
  return { label: describeFile(file), read: () => joinChunks(file.source.read(file.path), checkModulesSize) };
}

/** By name. A file of its own outranks a member of an archive. */
async function findModules(files: readonly BootFile[], report: Report): Promise<Map<string, FoundModule>> {
  const found = new Map<string, FoundModule>();
  for (const file of files.filter(({ path }) => /\.(tar(\.\w+)?|t[glx]z)$/.test(path))) {
    try {
      for (const [path, bytes] of await readModuleArchive(file)) {
        found.set(moduleName(path), { label: `${path} in ${describeFile(file)}`, read: () => bytes });
      }
    } catch (error) {
      report(`cannot unpack ${describeFile(file)}: ${describeError(error)}`);
    }
  }
  for (const file of files) if (isModuleFile(file.path)) found.set(moduleName(file.path), looseModule(file));
  return found;
}

/** A module runs as part of the kernel, so a locked image takes only those in its own /modules. */
function admitted(files: readonly BootFile[], report: Report): readonly BootFile[] {
  const foreign = files.find(({ source, path }) => source.name !== "rootfs:" || dirname(path) !== "/modules");
  if (!foreign || !isImageLocked()) return files;
  report(
    `${describeFile({ ...foreign, path: dirname(foreign.path) })}: no module is loaded from here, as the console is locked`,
  );
  return [];
}

/**
 * Loads the modules among `files` and in the archives among them, each after those that it needs. `options` is by
 * module name. Returns whether there were any.
 */
export async function loadModuleFiles(
  files: readonly BootFile[],
  options: ReadonlyMap<string, string>,
  report: Report,
): Promise<boolean> {
  const pending = await findModules(admitted(files, report), report);
  const hasAny = pending.size > 0;
  const parameters = new Map([...options].map(([name, text]) => [moduleName(name), text]));
  const load = async (name: string): Promise<void> => {
    const module = pending.get(name);
    pending.delete(name);
    if (isLoaded(name)) return;
    if (!module) return loadModuleIfPresent(name);
    try {
      const image = await unpackModule(await module.read());
      const needed = readModuleInfo(image)
        .values("depends")
        .flatMap((list) => list.split(","));
      for (const other of needed.filter(Boolean)) await load(moduleName(other));
      await untilUsable(
        name,
        startOnce(name, () => insertModuleImage(image, parameters.get(name) ?? "")),
      );
    } catch (error) {
      report(`cannot load ${module.label}: ${describeError(error)}`);
    }
  };
  for (const name of pending.keys()) await load(name);
  return hasAny;
}
