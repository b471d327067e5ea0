import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { scratch } from "./files.ts";

const PATIENCE = { timeout: 200_000, interval: 200 };
const KEY_NAMES = { " ": "spc", "\r": "ret" };

/** The machine's screen and keyboard. */
export function vgaOf(machine) {
  const file = join(scratch(), "screen");
  /** The whole of the text mode's memory, since the kernel scrolls by moving the screen within it. */
  async function text() {
    await machine.monitor(`pmemsave 0xb8000 0x8000 "${file}"`);
    const characters = Buffer.from(readFileSync(file).filter((_, index) => index % 2 === 0));
    return characters.toString("latin1").replace(/.{80}/gs, (row) => `${row.trimEnd()}\n`);
  }
  return {
    waitFor: (pattern) => expect.poll(text, PATIENCE).toMatch(pattern),
    async type(keys) {
      for (const key of keys) await machine.monitor(`sendkey ${KEY_NAMES[key] ?? key}`);
    },
    /** The bright bytes in a picture of the screen. */
    async brightness() {
      await machine.monitor(`screendump ${file}`);
      return readFileSync(file).filter((byte) => byte > 0x80).length;
    },
  };
}
