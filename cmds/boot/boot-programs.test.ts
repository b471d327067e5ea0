/** The rows of EFI programs, in a listing and on a terminal. Only a machine with UEFI can start one. */
import { expect, test } from "vitest";
import { bb } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { onTerminal } from "../../test/support/terminal.ts";

const WHY = "the firmware cannot start a file in a directory";
const WINDOWS = "menuentry Windows --id win { chainloader /win.efi -x; }\n";
const volumeWith = (config) => scratch({ "grub/grub.cfg": config, "win.efi": "MZ" });

test("a program is listed apart from the entries, which keep their numbers", () => {
  const volume = volumeWith(`${WINDOWS}menuentry Linux { linux /k; }`);
  const { entries, programs } = JSON.parse(bb(["boot", "--list", "--json", volume]).stdout);
  expect(entries.map(({ title }) => title)).toEqual(["Linux"]);
  expect(programs).toMatchObject([{ title: "Windows", id: "win", path: "/win.efi", options: "-x", unavailable: WHY }]);
  expect(bb(["boot", "--list", volume]).stdout).toMatch(
    new RegExp(`^1\\. Linux.*\n-  Windows\n   program  \\S+/win.efi -x\n   unavailable: ${WHY}\n$`, "s"),
  );
  expect(bb(["boot", "--no-load", "--entry", "win", volume]).stderr).toContain("there is no entry win");
});

test("a program that is unavailable says why, and the menu stays", async () => {
  const { type } = onTerminal(["boot", "-no-load", "-timeout=off", volumeWith(WINDOWS)]);
  await type("", "1. Windows (unavailable)");
  await type("1", `Unavailable: ${WHY}.`);
  await type("\r", new RegExp(`Windows: ${WHY}[\\s\\S]*Press a key`));
  await type(" ", "e edit");
});
