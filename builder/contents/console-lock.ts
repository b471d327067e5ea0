/** `--lock-console`: the lock's record, and the refusal of every image that could not keep its console shut. */
import { basename, dirname, resolve } from "node:path/posix";
import { Failure } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { splitWords } from "../../base/words.ts";
import { recordFinder } from "../../initramfs/merge.ts";
import { type ArchiveRecord, bytesContent, file } from "../../initramfs/record.ts";
import { LOCK_FILE, LOCK_HASH } from "../../lib/init/image-lock.ts";
import { UINITS } from "../../lib/init/uinit-flags.ts";
import { isOwnCommand } from "../commands.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { firstGiven } from "../options/table.ts";

const FLAG = "--lock-console";
/** The commands that enforce the lock. */
const GUARDS = ["init", "boot", "pxeboot"];
/** Programs that take commands from the console unless they are given a script. */
const SHELL = /^((a|ba|c|da|default|fi|go|hu|k|mk|ru|tc|z)?sh|elvish|node|python[\d.]*)$/;
const MULTICALL = /^(bb|(busy|toy)box.*)$/;

/** Empty for a lock without a password. No message shows the value, which may be a password given by mistake. */
function hashOf(given: NonNullable<BuildOptions["lockConsole"]>): string {
  if (given === true) return "";
  const hash = typeof given === "string" ? given.trim() : "";
  if (LOCK_HASH.test(hash)) return hash;
  const form = "grub.pbkdf2.sha512.ROUNDS.SALT.KEY, with fewer than ten million rounds and a key of 16 bytes or more";
  throw new Failure("USAGE", `${FLAG}: the hash must be the last word that grub-mkpasswd-pbkdf2 prints: ${form}`);
}

function refuseOtherInit(options: BuildOptions): void {
  const { commands, nocmd, useinit, initcmd = "init" } = options;
  const init = commands.find(({ name }) => name === "init");
  const isOurs = initcmd === "init" || (initcmd.includes("/") && resolve("/", initcmd) === `/${init?.path}`);
  const conflict = firstGiven({ nocmd, useinit }, ["nocmd", "useinit"]) ?? (isOurs ? undefined : "--initcmd");
  if (conflict) throw new Failure("USAGE", `${conflict} does not go with ${FLAG}, which only our own init enforces`);
  if (!init) throw new Failure("USAGE", `${FLAG} needs the command init, which enforces it; choose that too`);
  const usurper = commands.find((command) => GUARDS.includes(command.name) && !isOwnCommand(command));
  if (usurper) throw new Failure("CONFLICT", `${usurper.entry}: ${FLAG} needs our own ${usurper.name}; rename yours`);
}

/** With a hash only root may read the record, which makes the whole image private. */
export function lockRecords(options: BuildOptions): ArchiveRecord[] {
  const { lockConsole = false, onFailure, stboot } = options;
  if (lockConsole === false) return [];
  const hash = hashOf(lockConsole);
  refuseOtherInit(options);
  if (!hash && onFailure === "shell") {
    throw new Failure("USAGE", `--on-failure shell does not go with ${FLAG}, unless that is given a password's hash`);
  }
  if (hash && stboot) {
    throw new Failure("USAGE", `a hash for ${FLAG} does not go with --stboot, which has no menu or shell to unlock`);
  }
  return [{ ...file(LOCK_FILE.slice(1), bytesContent(hash && `${hash}\n`), hash ? 0o400 : 0o444), origin: FLAG }];
}

/** The paths on the way from this one through its links. Empty if the image lacks it. */
function linkChain(path: string, image: readonly ArchiveRecord[]): string[] {
  const find = recordFinder(image);
  const chain = [];
  for (let next: string | undefined = path; next !== undefined; ) {
    const name = resolve("/", find(dirname(next))?.name ?? "", basename(next));
    const record = image.find((each) => `/${each.name}` === name);
    if (record) chain.push(name);
    next = record?.type === "symlink" ? resolve(dirname(name), record.target) : undefined;
  }
  return chain;
}

/** `names` are those of a link and of all that it leads to. */
function isInteractiveShell(names: readonly string[], args: readonly string[]): boolean {
  if (MULTICALL.test(names[1] ?? "")) return isInteractiveShell(args.slice(0, 1), args.slice(1));
  if (!names.some((name) => SHELL.test(name))) return false;
  const script = args.findIndex((arg) => !/^[-+]/.test(arg));
  return script < 0 || args.slice(0, script).some((arg) => /^-[a-z]*[is]/.test(arg));
}

/** Looks at the finished image, to which a base or `--files` may have brought a lock, an init or a uinit. */
export function refuseOpenConsole(image: readonly ArchiveRecord[], options: BuildOptions): void {
  const { lockConsole, base, uinitcmd = "" } = options;
  const refuse = (cause: string): Failure => new Failure("CONFLICT", printable(cause));
  if (!lockConsole) {
    if (!image.some(({ name }) => `/${name}` === LOCK_FILE)) return;
    const source = base ? `the base ${base} or an added file` : "an added file";
    throw refuse(`${source} brings ${LOCK_FILE}, the lock of another image; give ${FLAG} for this one too`);
  }
  // The init of a base that we built has become a link to this image's own.
  const [inito, initoTarget] = linkChain("/inito", image);
  if (inito && initoTarget !== linkChain("/init", image)[1]) {
    throw refuse(`another init, as a base may bring, would run as /inito; that does not go with ${FLAG}`);
  }
  const uinit = UINITS.map((path) => linkChain(path, image)).find((chain) => chain.length > 0) ?? [];
  const names = uinit.map((path) => basename(path));
  if (isInteractiveShell(names, splitWords(uinitcmd).slice(1))) {
    throw refuse(`${uinit[0]} is a shell with no script to run, which does not go with ${FLAG}`);
  }
}
