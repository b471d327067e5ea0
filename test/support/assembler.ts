import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { TRIPLETS } from "../../builder/architecture.ts";
import { scratch } from "./files.ts";

/** The machine code of `ARCH.S` in this directory, in hexadecimal. */
export function assembled(directory, arch) {
  const cwd = scratch();
  execFileSync(`${TRIPLETS[arch]}-as`, ["-o", "code.o", join(directory, `${arch}.S`)], { cwd });
  execFileSync(`${TRIPLETS[arch]}-objcopy`, ["-O", "binary", "-j", ".text", "code.o", "code"], { cwd });
  return readFileSync(join(cwd, "code"), "hex");
}
