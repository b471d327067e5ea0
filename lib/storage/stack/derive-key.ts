/** LUKS's key derivations. They run in Node's thread pool, so that the consoles and the watchdog stay alive. */
import { argon2, pbkdf2 } from "node:crypto";
import { promisify } from "node:util";
import { Failure } from "../../../base/failure.ts";
import { oneAtATime } from "../../../base/one-at-a-time.ts";
import { collectGarbage, freeMemory } from "../../linux/free-memory.ts";
import type { Argon2, Pbkdf2 } from "../formats/luks/volume.ts";

const MIB = 2 ** 20;
/** What must stay free beside Argon2's memory. If none is left, the kernel cannot kill PID 1, and panics. */
const SPARE_BYTES = 32 * MIB;
/** The kernel's page tables for that memory take 8 bytes for each page of 4 KiB. */
const WITH_PAGE_TABLES = 1 + 8 / 4096;

/** Two runs of Argon2 at once would each count on the same free memory. */
const inTurn = oneAtATime();

function requireMemory({ kibibytes }: Argon2): void {
  const wanted = kibibytes * 1024;
  const room = (): number => Math.max(0, (freeMemory() - SPARE_BYTES) / WITH_PAGE_TABLES);
  if (wanted > room()) collectGarbage();
  const free = room();
  if (wanted <= free) return;
  const figures = `${Math.ceil(wanted / MIB)} MiB of memory, and only ${Math.floor(free / MIB)} MiB is free`;
  throw new Failure("ENOMEM", `Argon2 wants ${figures}`);
}

/** Throws `ENOMEM` if there is too little memory for this derivation. */
export async function checkMemory(kdf: Pbkdf2 | Argon2): Promise<void> {
  if (kdf.type !== "pbkdf2") await inTurn(() => requireMemory(kdf));
}

export function deriveKey(kdf: Pbkdf2 | Argon2, secret: Buffer, length: number): Promise<Buffer> {
  if (kdf.type === "pbkdf2") return promisify(pbkdf2)(secret, kdf.salt, kdf.iterations, length, kdf.hash);
  const { type, salt, lanes, kibibytes, passes } = kdf;
  const parameters = { message: secret, nonce: salt, parallelism: lanes, tagLength: length, memory: kibibytes, passes };
  return inTurn(() => {
    requireMemory(kdf);
    // Its parameters have been checked, so it fails only if it is refused its memory or its threads.
    return promisify(argon2)(type, parameters).catch(() => {
      throw new Failure("ENOMEM", `Argon2 wants ${Math.ceil(kibibytes / 1024)} MiB of memory, and could not get it`);
    });
  });
}
