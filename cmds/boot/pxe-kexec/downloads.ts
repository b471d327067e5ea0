import { rmSync } from "node:fs";
import { basename } from "node:path/posix";
import { toPath } from "../../../base/bytes.ts";
import { Failure, failureOf } from "../../../base/failure.ts";
import { InitrdJoints } from "../../../lib/kexec/initrd-joints.ts";
import { directorySource } from "../../../lib/loaders/directory-source.ts";
import type { BootEntry, Report } from "../../../lib/loaders/entry.ts";
import { type BootFile, describeFile } from "../../../lib/loaders/file-source.ts";
import { saveTo } from "../../../lib/net/fetch/save.ts";

/** An entry's files, copied to a directory under the names that the original tool uses. */
export class Downloads {
  readonly #directory: string;
  readonly #report: Report;
  readonly #paths: string[] = [];

  constructor(directory: string, report: Report) {
    this.#directory = directory;
    this.#report = report;
  }

  pathOf({ path }: BootFile): string {
    return `${this.#directory}/${basename(path)}`;
  }

  async *#joined(role: string, files: readonly BootFile[]): AsyncGenerator<Uint8Array> {
    const joints = new InitrdJoints();
    for (const file of files) {
      yield joints.gap();
      const start = joints.size;
      this.#report(`downloading ${describeFile(file)}`);
      try {
        const { source, path } = file;
        yield* joints.pass((role === "initrd" && source.readInitrd?.(path)) || source.read(path));
        if (joints.size === start) throw new Failure("BAD_INPUT", "the file is empty");
      } catch (error) {
        throw failureOf(describeFile(file), error);
      }
    }
  }

  async #save(role: string, files: readonly BootFile[]): Promise<BootFile> {
    const copy = { source: directorySource(this.#directory), path: `/pxe-kexec-${role}` };
    const path = this.pathOf(copy);
    // Anyone can put a link or a file of their own under this name, so it is made anew.
    rmSync(toPath(path), { force: true });
    this.#paths.push(path);
    await saveTo(toPath(path), "wx", this.#joined(role, files));
    return copy;
  }

  async fetch(entry: BootEntry): Promise<BootEntry> {
    const kernel = await this.#save("kernel", [entry.kernel]);
    const initrds = entry.initrds.length > 0 ? [await this.#save("initrd", entry.initrds)] : [];
    const modules = [];
    for (const [i, module] of entry.modules.entries()) {
      modules.push({ ...module, file: await this.#save(`module-${i + 1}`, [module.file]) });
    }
    return { ...entry, kernel, initrds, modules };
  }

  remove(): void {
    for (const path of this.#paths) rmSync(toPath(path), { force: true });
  }
}
