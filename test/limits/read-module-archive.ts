/** `FILE`: what `boot` does with an archive of modules before it loads them, which a host must not do. */
import { explainError } from "../../base/failure.ts";
import { readModuleArchive } from "../../lib/boot/sources/module-archive.ts";
import { directorySource } from "../../lib/loaders/directory-source.ts";

try {
  await readModuleArchive({ source: directorySource("."), path: `/${process.argv[2]}` });
} catch (error) {
  console.error(explainError(error));
  process.exitCode = 1;
}
