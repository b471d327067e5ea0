import { expect, test } from "vitest";
import { Failure } from "../../base/failure.ts";
import { scanned, volume } from "../../test/support/loaders.ts";
import { SYSTEM_PARTITION } from "../storage/formats/partition-types.ts";
import { LoaderVariables, variableReader } from "./loader-variables.ts";
import { saveState } from "./saved-state.ts";

const NAMED = { Info: "mkinitramfs", Features: "\u633f" };
const COUNTED = "\\loader\\entries\\a+2-1.conf";

/** Firmware whose variables are the texts in `values`, by their names without `Loader`. It refuses to change `stuck`. */
function firmware(given = {}, stuck = [], isVolatile = false) {
  const values = { ...given };
  const keyOf = (name) => /^Loader(\w+)-4a67b082-0a4c-41cf-b6c7-440b29bb8c4f$/.exec(name)[1];
  const change = (key, text) => {
    if (values[key] === text) return;
    if (stuck.includes(key)) throw new Failure("EINVAL", "Invalid argument");
    if (text === undefined) delete values[key];
    else values[key] = text;
  };
  return {
    values,
    read: (name) => values[keyOf(name)] && Buffer.from(`${values[keyOf(name)]}\0`, "utf16le"),
    isVolatile: (name) => isVolatile && stuck.includes(keyOf(name)),
    write: (name, value) => change(keyOf(name), /^(.*?)\0+$/.exec(value.toString("utf16le"))[1]),
    remove: (name) => change(keyOf(name), undefined),
  };
}

/** Saves the state of the default entry, and gives the names of the entry files after that, and the warnings. */
async function boot(efi, { files = {}, writes = "usual", isOneShot = false, checkRename } = {}) {
  const all = { "loader/entries/a+3.conf": "linux /k\noptions root=/dev/a", ...files };
  const esp = volume("sda1", all, { type: "vfat", partType: SYSTEM_PARTITION, partUuid: "abc" });
  esp.checkRename = checkRename;
  const menu = await scanned([esp], { loaderVariable: efi && variableReader(efi, false) });
  const warnings = [];
  const warn = async (text) => void warnings.push(text);
  const variables = efi && new LoaderVariables(efi, writes !== "none", warn);
  await saveState(menu.entries[menu.default], { writes }, { isOneShot, variables, warn });
  return { names: await esp.list("/loader/entries"), warnings };
}

test("counts a boot, and tells the system of the counter and the partition", async () => {
  const efi = firmware({ BootCountPath: "old", DevicePartUUID: "old", EntryLastBooted: "old" });
  expect(await boot(efi)).toEqual({ names: ["a+2-1.conf"], warnings: [] });
  expect(efi.values).toEqual({ ...NAMED, BootCountPath: COUNTED, DevicePartUUID: "ABC" });
});

test("another loader's entry deletes what is stale, and leaves the choices", async () => {
  const kept = { EntryDefault: "x", EntryLastBooted: "x", ConfigTimeout: "1" };
  const efi = firmware({
    ...kept,
    ...NAMED,
    BootCountPath: "x",
    DevicePartUUID: "x",
    EntryOneShot: "x",
    ConfigTimeoutOneShot: "1",
  });
  const files = { "grub/grub.cfg": "menuentry g { linux /g; }" };
  expect(await boot(efi, { files })).toEqual({ names: ["a+3.conf"], warnings: [] });
  expect(efi.values).toEqual(kept);
});

test.each([
  ["no variables", () => undefined, []],
  ["a refusal", () => firmware({}, ["BootCountPath"]), [/cannot set the EFI variable LoaderBootCountPath/]],
  ["a volatile variable", () => firmware({ BootCountPath: "x" }, ["BootCountPath"], true), [/LoaderBootCountPath/]],
  ["a wrong partition", () => firmware({ DevicePartUUID: "x" }, ["DevicePartUUID"], true), [/LoaderDevicePartUUID/]],
])("with %s, only --allow-writes counts", async (_, make, patterns) => {
  const warnings = patterns.map((pattern) => expect.stringMatching(pattern));
  const efi = make();
  expect(await boot(efi)).toEqual({ names: ["a+3.conf"], warnings });
  expect(efi?.values.BootCountPath).not.toBe(COUNTED);
  expect(await boot(make(), { writes: "all" })).toEqual({ names: ["a+2-1.conf"], warnings });
});

test("a rename replaces no file, and one that fails leaves no variable", async () => {
  const efi = firmware({ BootCountPath: "old" });
  expect(await boot(efi, { files: { "loader/entries/a+2-1.conf": "linux /other" } })).toEqual({
    names: ["a+2-1.conf", "a+3.conf"],
    warnings: ["cannot update sda1:/loader/entries/a+3.conf: a+2-1.conf exists already"],
  });
  expect(efi.values).toEqual({ ...NAMED, DevicePartUUID: "ABC" });
});

test("a volume that refuses every rename costs the firmware no write of the counter's variable", async () => {
  // Setting this one would be refused, and warned of.
  const efi = firmware({}, ["BootCountPath"]);
  const checkRename = () => Promise.reject(new Failure("REFUSED", "it is dirty"));
  expect(await boot(efi, { checkRename })).toEqual({
    names: ["a+3.conf"],
    warnings: ["cannot update sda1:/loader/entries/a+3.conf: it is dirty"],
  });
});

test("a full store loses the partition of an earlier boot", async () => {
  const efi = firmware({ DevicePartUUID: "old" });
  efi.write = () => {
    throw new Failure("ENOSPC", "No space left on device");
  };
  expect(await boot(efi)).toMatchObject({ names: ["a+3.conf"] });
  expect(efi.values).toEqual({});
});

test("writes nothing where that is forbidden", async () => {
  const values = { BootCountPath: "x", DevicePartUUID: "x", EntryOneShot: "x", EntryDefault: "@saved" };
  const efi = firmware(values);
  expect(await boot(efi, { writes: "none" })).toEqual({ names: ["a+3.conf"], warnings: [] });
  expect(efi.values).toEqual(values);
});

test("a one-shot that cannot be deleted does not boot, and nothing is written for it", async () => {
  const efi = firmware({ EntryOneShot: "a.conf" }, ["EntryOneShot"]);
  await expect(boot(efi, { isOneShot: true })).rejects.toThrow(/for one boot only.*cannot delete.*LoaderEntryOneShot/);
  expect(efi.values).toEqual({ EntryOneShot: "a.conf" });
});

test.each([
  [undefined, "a.conf", []],
  ["a.conf", "old", []],
  ["auto-windows", "a.conf", ["LoaderEntryOneShot is passed over: auto-windows is no entry that kexec can start"]],
])("under @saved and with the one-shot %j, the saved entry is %j", async (EntryOneShot, saved, warnings) => {
  const efi = firmware({ EntryDefault: "@saved", EntryLastBooted: "old", EntryOneShot });
  expect(await boot(efi)).toMatchObject({ warnings });
  expect([efi.values.EntryLastBooted, efi.values.EntryOneShot]).toEqual([saved, undefined]);
});

test("a boot takes the one-shots as it reads them, and a timeout counts only if it could be taken", () => {
  const values = { EntryOneShot: "a", ConfigTimeoutOneShot: "0", EntryDefault: "b" };
  const readAll = (read) => Object.keys(values).map((key) => read(`Loader${key}`));
  const efi = firmware(values);
  expect([readAll(variableReader(efi, false)), efi.values]).toEqual([["a", undefined, "b"], values]);
  const read = variableReader(efi, true);
  expect([readAll(read), readAll(read), efi.values]).toEqual([["a", "0", "b"], ["a", "0", "b"], { EntryDefault: "b" }]);
  expect(readAll(variableReader(firmware(values, Object.keys(values)), true))).toEqual(["a", undefined, "b"]);
});

test("before another EFI program starts, all that describes one boot goes", async () => {
  const efi = firmware({ BootCountPath: "x", DevicePartUUID: "x", EntryOneShot: "x", EntryDefault: "x" });
  await new LoaderVariables(efi, true, expect.unreachable).clear();
  expect(efi.values).toEqual({ EntryDefault: "x" });
});
