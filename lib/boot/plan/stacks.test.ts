/** Where arrays, logical volumes and clones come in the boot order, on a fake machine and a fake clock. */
import { beforeAll, expect, test } from "vitest";
import { elapse, useFakeClock } from "../../../test/support/fake-clock.ts";
import { grubVolume, loadLoaders } from "../../../test/support/fake-disks.ts";
import { FakeMachine } from "../../../test/support/fake-machine.ts";

useFakeClock();
beforeAll(loadLoaders);

const system = (title, names = {}) => grubVolume([title], { script: "set timeout=0", ...names });
const stub = { files: { "EFI/debian/grub.cfg": "search.fs_uuid boot root\nconfigfile ($root)/boot/grub/grub.cfg" } };
const degraded = (title, names = {}) => ({ stacked: { ...system(title, names), opensAfter: 10 } });
const logical = (title) => ({ stacked: { ...system(title), isLogical: true } });

function machineWith(disks, kernelArguments) {
  const machine = new FakeMachine();
  for (const [name, disk] of Object.entries(disks)) machine.disks.add(name, ...disk);
  return machine.powerOn(kernelArguments);
}

test.for([
  ["a degraded array keeps its place", { sda: [[], degraded("Array")], sdb: [[system("Plain")]] }, "Array at 10"],
  [
    "a config waits for the degraded array that it names",
    { nvme0n1: [[stub]], sda: [[system("Old")]], sdb: [[], degraded("Array", { uuid: "boot" })] },
    "Array at 10",
  ],
  [
    "a plain /boot does not wait for an array",
    { sda: [[stub, system("Plain", { uuid: "boot" })], degraded("Data")] },
    "Plain at 0",
  ],
  ["a data disk's logical volumes come last", { sda: [[], logical("Guest")], sdb: [[system("Host")]] }, "Host at 0"],
  [
    "those of a disk with a loader keep their place",
    { sda: [[], { ...logical("Host"), hasLoader: true }], sdb: [[system("Copy")]] },
    "Host at 0",
  ],
  [
    "they still come before a stick",
    { sda: [[], logical("Only")], sdx: [[system("Stick")], { isRemovable: true }] },
    "Only at 0",
  ],
])("%s", async ([, disks, ending]) => {
  const machine = machineWith(disks);
  await elapse(60);
  expect([machine.ending, machine.console.output]).toEqual([ending, expect.not.stringContaining("cannot")]);
});

test("the order may name a label inside a stack", async () => {
  const disks = { sda: [[system("Plain")]], sdb: [[], degraded("Rescue", { label: "rescue" })] };
  const machine = machineWith(disks, "mkinitramfs.order=LABEL=rescue,disk");
  await elapse(60);
  expect(machine.ending).toBe("Rescue at 10");
});

test("a clone's entries are in the menu once, and boot if the original's fail", async () => {
  const copy = () => system("System", { script: "set timeout=2", uuid: "same" });
  const machine = machineWith({ sda: [[copy()], { hangsAt: "/System" }], sdb: [[copy()]] });
  await elapse(1);
  expect(machine.console.titles).toEqual(["System"]);
  await elapse(60);
  expect(machine.ending).toMatch(/^System at 12/);
});
