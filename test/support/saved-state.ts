/** Disks with a one-shot entry or a boot counter, and ways to see what a boot does to them. */
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { scratch } from "./files.ts";
import { grubenv, ONE_SHOT } from "./grub.ts";

/** State is saved before an iPXE script runs, as before a jump, so one machine can try many disks. */
const script = (word) => `echo CHOSE ${word} && shell`;
const entry = (title) => `menuentry ${title} { linux16 /ipxe.lkrn ${script(title).replace("&&", "'&&'")}; }\n`;
export const TRIAL = {
  "grub/grub.cfg": ONE_SHOT + entry("usual") + entry("trial"),
  "grub/grubenv": grubenv("next_entry=trial"),
};
export const COUNTED = { "loader/entries/os+3.conf": `linux /ipxe.lkrn\noptions ${script("counted")}` };

/** What a boot says of a crashed `vdb` in an image with no device-mapper. */
export const NOT_REPLAYED =
  "boot: vdb: the journal is not replayed, so the last changes before the crash may be missing: " +
  "the kernel has no dm_mod driver; add its module with --kernel-modules\n";

/** A function that gives the numbers of the sectors that have changed since now. */
export function watch(image) {
  const copy = join(scratch(), "before");
  execFileSync("cp", ["--sparse=always", image, copy]);
  return () => {
    const differences = spawnSync("cmp", ["-l", copy, image], { encoding: "utf8", maxBuffer: 1 << 28 }).stdout;
    return [...new Set([...differences.matchAll(/^ *(\d+)/gm)].map(([, byte]) => Math.floor((byte - 1) / 512)))];
  };
}

/** Runs `boot` at a guest's shell, and gives what it printed about its choice. */
export async function bootOutput(machine, args) {
  machine.send(`echo BEGIN; boot ${args}; echo END$?\r`);
  const [, output] = await machine.waitFor(/BEGIN\n([\s\S]*?)END\d+\n/);
  return output.replace(/^boot: (looking for disks|.*the script asks for a shell)\n/gm, "");
}
