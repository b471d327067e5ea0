/** `--lock-console`: the lock's record, and the refusal of every image that could not keep its console shut. */
import { resolve } from "node:path/posix";
import { Failure } from "../../base/failure.ts";
import { type ArchiveRecord, bytesContent, file } from "../../initramfs/record.ts";
import { LOCK_FILE, LOCK_HASH } from "../../lib/init/image-lock.ts";
import { isOwnCommand } from "../commands.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { firstGiven } from "../options/table.ts";

const FLAG = "--lock-console";
/** The commands that enforce the lock. */
const GUARDS = ["init", "boot", "pxeboot"];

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
