/** What a capture image must hold, as it is gathered from the parts of its config. */
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isElf } from "../../base/elf.ts";
import { Failure, failureOf } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { withFileReader } from "../../base/random-access.ts";
import { resolveInRoot } from "../../base/rooted-path.ts";
import { type ArchiveRecord, bytesContent, file } from "../../initramfs/record.ts";
import { DEFAULT_PATH } from "../../lib/command/default-path.ts";
import { executableAt } from "../../lib/command/program.ts";
import { builtInCommands } from "../commands.ts";
import { readScriptLine } from "../contents/script-line.ts";
import type { NamedInput } from "../options/paths.ts";
import type { ExtraFile } from "../options/table.ts";

const SYSTEM_FOLDERS = DEFAULT_PATH.split(":").filter((folder) => /^\/(usr\/|s?bin$)/.test(folder));
const PACKAGES: Readonly<Record<string, string>> = {
  makedumpfile: "makedumpfile (on older Red Hat systems, kexec-tools)",
  ssh: "openssh-client (on Red Hat systems, openssh-clients)",
  scp: "openssh-client (on Red Hat systems, openssh-clients)",
  lvm: "lvm2",
  "vmcore-dmesg": "kexec-tools",
  bash: "bash",
};

/** The program's path in the image and on this machine. sbin is searched too, as only root has it in PATH. */
export function findTool(name: string, sysroot = ""): { path: string; source: string } | undefined {
  const own = sysroot ? [] : (process.env.PATH ?? "").split(":").filter(Boolean);
  const candidates = name.includes("/") ? [name] : [...own, ...SYSTEM_FOLDERS].map((folder) => join(folder, name));
  for (const candidate of candidates.map((each) => resolve(each))) {
    // A folder that cannot be searched is passed over, as a shell does.
    const source = orElse("", () => sysroot + resolveInRoot(sysroot, candidate));
    const isFound = name.includes("/") || SYSTEM_FOLDERS.includes(dirname(candidate));
    if (executableAt(source)) return { source, path: isFound ? candidate : `/usr/bin/${name}` };
  }
  return undefined;
}

/** `load` makes an image for this machine, `build` one that may be for another, and `check` makes none. */
export type Purpose = "build" | "load" | "check";

export class Needs {
  /** By their paths in the image. */
  readonly files = new Map<string, ExtraFile>();
  readonly records = new Map<string, ArchiveRecord>();
  readonly commands = new Set(["init", "kdump", "modprobe"]);
  /** Names and aliases. Those that the kernel lacks are left out. */
  readonly modules = new Set<string>();
  /** Files that were read into `records`. */
  readonly inputs: NamedInput[] = [];
  readonly warnings: string[] = [];
  /** Whether the image is for the machine that builds it. */
  readonly isForThisMachine: boolean;
  readonly sysroot: string;
  readonly purpose: Purpose;
  /** The files that the user adds. They outrank what is gathered here. */
  readonly own: readonly ExtraFile[];

  constructor(purpose: Purpose, sysroot: string, own: readonly ExtraFile[]) {
    this.own = own;
    this.purpose = purpose;
    this.isForThisMachine = purpose === "load";
    this.sysroot = sysroot;
  }

  /** For what would keep the image from saving a dump on any machine. A check goes on, to name all such problems. */
  refuse(problem: string): void {
    if (this.purpose !== "check") throw new Failure("BAD_CONFIG", problem);
    this.warnings.push(problem);
  }

  /** For what is wrong on this machine, but may be right on the one that the image is for. */
  doubt(problem: string, consequence = ""): void {
    if (this.isForThisMachine) throw new Failure("BAD_CONFIG", problem);
    this.warnings.push(consequence ? `${problem}; ${consequence}` : problem);
  }

  write(path: string, content: string | Uint8Array, mode = 0o644): void {
    this.records.set(path, file(path.slice(1), bytesContent(content), mode));
  }

  /** Adds a file or folder of this machine, with the libraries that it needs. */
  copy(source: string, path: string, where: string): void {
    try {
      accessSync(source, constants.R_OK);
      this.files.set(path, { source: realpathSync(source), destination: path });
    } catch (error) {
      throw failureOf(`${where}: cannot add ${source}`, error);
    }
  }

  /** Adds a program by its name or path, and returns its path in the image. */
  tool(name: string, where: string): string {
    const found = findTool(name, this.sysroot);
    if (!found) {
      const known = Object.hasOwn(PACKAGES, basename(name)) ? PACKAGES[basename(name)] : "that has it";
      const cause = `${name} is not installed${this.sysroot && ` in ${this.sysroot}`}`;
      throw new Failure("NOT_FOUND", `${where}: ${cause}; install the package ${known}`);
    }
    if (!this.files.has(found.path)) this.program(found.source, found.path, where);
    return found.path;
  }

  /** Adds a file, and if it is a script, what runs it. */
  program(source: string, path: string, where: string): void {
    this.copy(source, path, where);
    if (!statSync(source).isFile() || !executableAt(source)) return;
    if (withFileReader(source, isElf)) return;
    // A script may run any command.
    this.commands.add("core");
    const { interpreter = "/bin/sh", program = interpreter, flaw } = withFileReader(source, readScriptLine) ?? {};
    if (flaw) throw new Failure("BAD_INPUT", `${where}: ${source} will not run, as it has ${flaw}`);
    this.#interpreter(program, `${where}: ${source}`);
  }

  /** Where `sh` is bash, scripts have come to rely on that. Other interpreters that we have stand in for the host's. */
  #interpreter(name: string, where: string): void {
    const found = findTool(name, this.sysroot);
    const isBash = basename(found?.source ?? "") === "bash";
    if (basename(name) === "sh" && isBash) this.tool("/bin/sh", where);
    else if (basename(name) !== "sh" && (found || !builtInCommands().some((each) => each.name === name))) {
      this.tool(name, where);
    }
  }
}
