/** Directories stand for the volumes, and `noLoad` keeps every boot from the host's kernel. */
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../../../test/support/files.ts";
import { bootEntry, scanDisks } from "../index.ts";

const CONFIG = `load_env
default=usual
if [ "$next_entry" ]; then default="$next_entry"; next_entry=; save_env next_entry; fi
superusers=root
password root secret
menuentry reinstall { linux /k wipe; }
menuentry usual --unrestricted --id usual { linux /k root=/dev/a quiet; initrd /i; }
menuentry older --unrestricted { linux /old root=/dev/a; }
menuentry once --unrestricted --id once { linux /k test; }`;

function volume(variables = "") {
  const grubenv = `# GRUB Environment Block\n${variables}`.padEnd(1024, "#");
  return scratch({ "boot/grub/grub.cfg": CONFIG, "boot/grub/grubenv": grubenv, k: "", i: "", old: "" });
}

async function dryRun(entry, options = {}) {
  const messages = [];
  await bootEntry(entry, { reuse: [], ...options, noLoad: true, report: (message) => messages.push(message) });
  return messages.join("\n");
}

const titles = (entries) => entries.map(({ title }) => title).join(" ");

test("a scan gives every entry, and apart from them those that may boot unattended", async () => {
  const { entries, unattended, held } = await scanDisks({ disks: [volume()] });
  expect([titles(entries), titles(unattended), held]).toEqual(["reinstall usual older once", "usual older", []]);
  expect(unattended[0]).toBe(entries[1]);
  expect(entries[1]).toMatchObject({ id: "usual", kernel: "/k", initrds: ["/i"], cmdline: "root=/dev/a quiet" });
  expect(await scanDisks({ disks: [] })).toEqual({ entries: [], unattended: [], held: [] });
});

test("an entry boots after a trip through JSON, with a changed command line", async () => {
  const [entry] = JSON.parse(
    JSON.stringify((await scanDisks({ disks: [volume()], waitSeconds: Infinity })).unattended),
  );
  expect(await dryRun(entry, { remove: ["quiet"], append: "x=1" })).toMatch(/^usual\n.*cmdline {2}root=\/dev\/a x=1$/s);
  expect(await dryRun({ ...entry, cmdline: "other" })).toMatch(/cmdline {2}other$/);
  await expect(dryRun({ ...entry, kernel: "/old" })).rejects.toMatchObject({ code: "BAD_INPUT" });
});

test("an entry that wants a password, has gone or was made up is refused", async () => {
  const root = volume();
  const { entries } = await scanDisks({ disks: [root] });
  await expect(dryRun(entries[0], { force: true })).rejects.toThrow("asks for a password");
  await expect(dryRun({ title: "mine" })).rejects.toMatchObject({ code: "BAD_INPUT" });
  await expect(dryRun(undefined)).rejects.toMatchObject({ code: "NOT_FOUND" });
  writeFileSync(`${root}/boot/grub/grub.cfg`, "menuentry usual { linux /k another; }");
  await expect(dryRun(entries[1])).rejects.toMatchObject({ code: "NOT_FOUND" });
});

test("a one-shot entry comes first, and does not boot if it cannot be cleared", async () => {
  const { unattended } = await scanDisks({ disks: [volume("next_entry=once\n")] });
  expect(titles(unattended)).toBe("once usual older");
  await expect(dryRun(unattended[0], { allowWrites: false })).rejects.toThrow("for one boot only");
  expect(await dryRun(unattended[1], { allowWrites: false })).toMatch(/^usual/);
});
