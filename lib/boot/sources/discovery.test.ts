/** What docs/booting.md says of discovery, on fake disks and a fake clock. */
import { beforeAll, expect, test, vi } from "vitest";
import { joinChunks } from "../../../base/chunks.ts";
import { pause } from "../../../base/pause.ts";
import { now, settled, useFakeClock } from "../../../test/support/fake-clock.ts";
import { FakeDisks, grubVolume } from "../../../test/support/fake-disks.ts";
import { plainScan } from "../../loaders/entry.ts";
import { Discovery } from "./discovery.ts";
import { Messages } from "./problems.ts";

vi.mock("node:timers/promises", async (original) => ({ ...(await original()), setTimeout: (ms) => pause(ms) }));
useFakeClock();
// Loading code takes real time, in which the fake clock would run on.
beforeAll(() => Promise.all(["grub", "syslinux", "esxi"].map((name) => import(`../loaders/${name}/loader.ts`))));

function discover(disks, settings = {}) {
  const messages = new Messages(() => {});
  return new Discovery(disks, { ...plainScan(messages.report), messages, waitSeconds: 10, ...settings });
}

const titles = (menu) => menu?.entries.map(({ title }) => title).join(" ");
const next = async (discovery) => titles(await settled(discovery.next()));
const later = (seconds, action) => setTimeout(action, seconds * 1000);
const contentOf = async ({ source, path }) => String(await settled(joinChunks(source.read(path))));

test("disks come in the order of their names, and partitions by number, however fast they answer", async () => {
  const disks = new FakeDisks()
    .add("sdb", [grubVolume(["C"])])
    .add("sda", [grubVolume(["A"]), grubVolume(["B"])], { probeSeconds: 3 });
  expect([titles(await settled(discover(disks).everything())), now()]).toEqual(["A B C", 3]);
});

test("the scan stops at the first volume with entries, and waits for no disk after it", async () => {
  const disks = new FakeDisks()
    .add("sda", [{}, grubVolume(["A"]), grubVolume(["B"])])
    .add("sdb", [grubVolume(["C"])], { probeSeconds: 5 });
  const discovery = discover(disks);
  expect([await next(discovery), [...disks.mounted], now()]).toEqual(["A", ["sda1", "sda2"], 0]);
  expect([await next(discovery), await next(discovery), now()]).toEqual(["A B", "A B C", 5]);
});

test("the first config gives the default and the timeout", async () => {
  const disks = new FakeDisks()
    .add("sda", [grubVolume(["A", "B"], { script: "set default=1; set timeout=7" })])
    .add("sdb", [grubVolume(["C"], { script: "set timeout=9" })]);
  expect(await settled(discover(disks).everything())).toMatchObject({ default: 1, timeout: 7 });
});

test("a late disk is taken as soon as it appears, and goes to its place in the order", async () => {
  const disks = new FakeDisks();
  const discovery = discover(disks);
  later(2, () => disks.add("sdb", [grubVolume(["B"])]));
  later(6, () => disks.add("sda", [grubVolume(["A"])]));
  expect([await next(discovery), now()]).toEqual(["B", 2]);
  expect([await next(discovery), now()]).toEqual(["A B", 6]);
  expect([await next(discovery), now()]).toEqual([undefined, 10]);
});

test("a disk that appears after the wait is found by the next look", async () => {
  const disks = new FakeDisks();
  const discovery = discover(disks);
  expect([await next(discovery), now()]).toEqual([undefined, 10]);
  expect(discovery.diagnose()).toEqual([expect.stringContaining("no disk appeared in 10 s")]);
  disks.add("sda", [grubVolume(["A"])]);
  expect([await next(discovery), now()]).toEqual(["A", 10]);
});

test("the entries of a disk that has gone are dropped", async () => {
  const disks = new FakeDisks().add("sda", [grubVolume(["A"])]).add("sdb", [grubVolume(["B"])]);
  const discovery = discover(disks);
  await settled(discovery.everything());
  disks.remove("sda");
  expect(titles(await settled(discovery.present()))).toBe("B");
});

const STUB = { files: { "EFI/debian/grub.cfg": "search.fs_uuid 1234 root\nconfigfile ($root)/system/menu.cfg\n" } };
const SYSTEM = { uuid: "1234", files: { "system/menu.cfg": "menuentry Debian { linux /vmlinuz; }", vmlinuz: "late" } };

test("a config that names a missing volume is read again when a device appears", async () => {
  const disks = new FakeDisks().add("sda", [STUB]);
  later(4, () => disks.add("sdb", [SYSTEM]));
  expect([await next(discover(disks)), now()]).toEqual(["Debian", 4]);
});

const ELSEWHERE = { files: { "kexec-loader.conf": "title Far\nroot UUID=1234\nkernel /vmlinuz\n" } };

test.for([
  [4, "late", 4],
  [11, "there is no volume UUID=1234", 10],
])("loading a kernel waits for its volume, which appears after %i s", async ([seconds, result, end]) => {
  await import("../../loaders/kexec-loader/loader.ts");
  const disks = new FakeDisks().add("sda", [ELSEWHERE]);
  later(seconds, () => disks.add("sdb", [SYSTEM]));
  const { entries } = await settled(discover(disks).next());
  expect([await contentOf(entries[0].kernel).catch(({ message }) => message), now()]).toEqual([result, end]);
});

test("kexec-loader's boot disk is waited for, and comes first", async () => {
  const disks = new FakeDisks().add("sda", [grubVolume(["A"])]);
  later(3, () => disks.add("sdb", [grubVolume(["B"], { label: "Boot" })]));
  const discovery = discover(disks, { kernelArguments: "root=LABEL=boot" });
  expect([await next(discovery), now(), await next(discovery)]).toEqual(["B", 3, "B A"]);
});

test("a boot disk that does not appear is reported, and the others are scanned", async () => {
  const discovery = discover(new FakeDisks().add("sda", [grubVolume(["A"])]), { kernelArguments: "root=sdz1" });
  expect([await next(discovery), now()]).toEqual(["A", 10]);
  expect(discovery.messages.all).toEqual(["the boot disk sdz1 did not appear"]);
});

test("a rescan unmounts everything, and sees what has changed", async () => {
  const volume = grubVolume(["Old"]);
  const disks = new FakeDisks().add("sda", [volume]);
  const discovery = discover(disks);
  await next(discovery);
  Object.assign(volume.files, grubVolume(["New"]).files);
  expect(titles(await settled(discovery.present()))).toBe("Old");
  await discovery.reset();
  expect([[...disks.mounted], await next(discovery)]).toEqual([[], "New"]);
});
