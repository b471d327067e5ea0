import { expect, test } from "vitest";
import { scanned, volume } from "../../../test/support/loaders.ts";
import { unattendedOrder } from "../../boot/plan/unattended.ts";
import { EXTENDED_BOOT_PARTITION, SYSTEM_PARTITION } from "../../storage/formats/partition-types.ts";

const ESP = { type: "vfat", partType: SYSTEM_PARTITION, partUuid: "esp" };
const entries = (names, root = "", more = "") =>
  Object.fromEntries(names.map((name) => [`${root}loader/entries/${name}.conf`, `linux /${name}\n${more}`]));
const FILES = { ...entries(["a-1", "a-2", "B", "c", "spent+0-3"]), "loader/entries/tool.conf": "efi /tool.efi" };

function withVariables(given, variables = {}) {
  return scanned(given, { isEfi: true, loaderVariable: async (name) => variables[name.replace("Loader", "")] });
}

const roles = (menu) => unattendedOrder(menu, undefined).map(({ role, entry }) => `${role} ${entry.title}`);

test.each([
  ["", { EntryDefault: "b.CONF" }, ["default B"]],
  ["default B.conf", { EntryDefault: "a-*" }, ["default a-2"]],
  ["default B.conf", { EntryDefault: "gone.conf" }, ["default B"]],
  ["default B.conf", { EntryDefault: "auto-windows" }, ["default B"]],
  ["", { EntryDefault: "spent.conf" }, ["default spent"]],
  ["default B.conf", { EntryOneShot: "a-1.conf" }, ["one-shot a-1", "default B"]],
  ["", { EntryOneShot: "a-1", EntryDefault: "a-2.conf" }, ["one-shot a-1", "default a-2"]],
  ["", { EntryOneShot: "b.conf", EntryDefault: "b.conf" }, ["default B"]],
  ["default B.conf", { EntryOneShot: "auto-reboot-to-firmware-setup" }, ["default B"]],
  ["default B.conf", { EntryOneShot: "tool.conf" }, ["default B"]],
  ["", { EntryOneShot: "@saved", EntryLastBooted: "b.conf" }, ["default c"]],
  ["default @Saved", { EntryLastBooted: "a-1.conf" }, ["default a-1"]],
  ["default B.conf", { EntryDefault: "@saved", EntryLastBooted: "a-1.conf" }, ["default a-1"]],
  ["default B.conf", { EntryDefault: "@saved" }, ["default B"]],
  ["", { EntryLastBooted: "a-1.conf" }, ["default c"]],
])("loader.conf %j with %j", async (text, variables, expected) => {
  const menu = await withVariables({ ...FILES, "loader/loader.conf": text }, variables);
  expect([roles(menu), menu.reports]).toEqual([expected, []]);
  expect(menu.chosen).toBe(expected[0].split(" ")[1]);
});

test.each([
  [{}, 3],
  [{ ConfigTimeout: "0" }, 0],
  [{ ConfigTimeout: "menu-force" }, Infinity],
  [{ ConfigTimeout: "soon" }, 3],
  [{ ConfigTimeout: "7", ConfigTimeoutOneShot: "9" }, 9],
  [{ ConfigTimeoutOneShot: "0" }, Infinity],
  [{ ConfigTimeoutOneShot: "menu-disabled" }, 0],
])("the timeout with %j", async (variables, timeout) => {
  expect(await withVariables({ ...FILES, "loader/loader.conf": "timeout 3" }, variables)).toMatchObject({ timeout });
});

test.each([
  ["default @saved", {}, { savesChoice: true, isOneShot: false }],
  ["default @saved", { EntryDefault: "a.conf" }, { savesChoice: false }],
  ["", { EntryDefault: "@saved", EntryOneShot: "a*" }, { savesChoice: true, isOneShot: true }],
  ["", { EntryOneShot: "auto-windows" }, { missedOneShot: "auto-windows" }],
])("what is to be stored for %j with %j", async (text, variables, expected) => {
  const menu = await withVariables({ ...entries(["A+3"]), "loader/loader.conf": text }, variables);
  expect(menu.entries[0].systemdBoot).toMatchObject({ id: "a.conf", ...expected });
});

test.each([
  ["by its config", { "grub/grub.cfg": "blscfg" }],
  ["with no config", {}],
])("GRUB's entries, %s, take no notice of the variables", async (_, config) => {
  const files = { ...entries(["a-1-1", "a-2-1+3"], "", "grub_class kernel"), ...config };
  const menu = await withVariables([volume("sda1", files, ESP)], { EntryDefault: "a-1*", EntryOneShot: "a-1*" });
  expect(roles(menu)).toEqual(["default a-2-1"]);
  expect(
    menu.entries
      .flatMap(({ systemdBoot, changes = [] }) => [systemdBoot, ...changes.map((each) => each.countPath)])
      .filter(Boolean),
  ).toEqual([]);
});

test("a choice by bootctl outranks a GRUB config that is left on the volume, and changes no number", async () => {
  const files = { ...entries(["a", "b"]), "loader/loader.conf": "", "EFI/os/grub.cfg": "menuentry g { linux /g; }" };
  const [plain, asked] = [await withVariables(files), await withVariables(files, { EntryDefault: "a.conf" })];
  expect([roles(plain), roles(asked), asked.chosen]).toEqual([["default g"], ["default a"], "a"]);
  expect(asked.lines).toEqual(plain.lines);
});

test("the variables do not put a later disk first", async () => {
  const disks = [volume("sda1", entries(["a"]), ESP), volume("sdb1", entries(["b", "c"]), ESP)];
  expect(roles(await withVariables(disks, { EntryDefault: "b.conf" }))).toEqual(["default a", "default b"]);
});

test("the system partition is that of the entry's own disk", async () => {
  const menu = await withVariables([
    volume("sda1", entries(["on-esp"]), ESP),
    volume("sdb1", { "loader/loader.conf": "" }, { ...ESP, partUuid: "second" }),
    volume("sdb2", entries(["extended"]), { partType: EXTENDED_BOOT_PARTITION, partUuid: "extended" }),
    volume("sdc1", entries(["no-esp"]), { type: "vfat", partUuid: "own" }),
    volume("sdd1", entries(["mbr"]), { type: "vfat", table: "dos", partType: "0xef", partUuid: "12345678-01" }),
  ]);
  const uuids = await Promise.all(menu.entries.map(({ systemdBoot }) => systemdBoot.systemPartition()));
  expect(uuids).toEqual(["esp", "second", "own", undefined]);
});

test.each([
  [ESP, "", "\\loader\\entries\\a+09-1.conf"],
  [{ type: "ext4", partType: EXTENDED_BOOT_PARTITION }, "", "\\loader\\entries\\a+09-1.conf"],
  [{ type: "ext4" }, "", undefined],
  [ESP, "boot/", undefined],
])("a counter on %j under %j has the path %j", async (info, root, countPath) => {
  const menu = await withVariables([volume("sda1", entries(["a+10"], root), info)]);
  expect(menu.entries[0].changes).toMatchObject([{ newName: "a+09-1.conf", countPath }]);
});
