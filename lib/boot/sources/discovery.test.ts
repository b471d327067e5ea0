/** What docs/booting.md says of discovery, on fake disks and a fake clock. */
import { beforeAll, expect, test } from "vitest";
import { joinChunks } from "../../../base/chunks.ts";
import { later, now, settled, useFakeClock } from "../../../test/support/fake-clock.ts";
import { discover, FakeDisks, grubVolume, loadLoaders } from "../../../test/support/fake-disks.ts";

useFakeClock();
beforeAll(loadLoaders);

const titles = (menu) => menu?.entries.map(({ title }) => title).join(" ");
const next = async (discovery) => ((await settled(discovery.more())) ? titles(discovery.menu) : undefined);
const present = (discovery) => settled(discovery.complete()).then(() => titles(discovery.menu));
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
  expect(discovery.reasons()).toEqual([expect.stringContaining("no disk appeared in 10 s")]);
  disks.add("sda", [grubVolume(["A"])]);
  expect([await next(discovery), now()]).toEqual(["A", 10]);
});

test("the entries of a disk that has gone are dropped", async () => {
  const disks = new FakeDisks().add("sda", [grubVolume(["A"])]).add("sdb", [grubVolume(["B"])]);
  const discovery = discover(disks);
  await settled(discovery.everything());
  disks.remove("sda");
  expect(await present(discovery)).toBe("B");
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
  const disks = new FakeDisks().add("sda", [ELSEWHERE]);
  later(seconds, () => disks.add("sdb", [SYSTEM]));
  const { entries } = await settled(discover(disks).everything());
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
  expect(discovery.problems).toEqual(["the boot disk sdz1 did not appear"]);
});

test("a rescan unmounts everything, and sees what has changed", async () => {
  const volume = grubVolume(["Old"]);
  const disks = new FakeDisks().add("sda", [volume]);
  const discovery = discover(disks);
  await next(discovery);
  Object.assign(volume.files, grubVolume(["New"]).files);
  expect(await present(discovery)).toBe("Old");
  await discovery.release();
  expect([[...disks.mounted], await next(discovery)]).toEqual([[], "New"]);
});

test("fixed disks come before sticks and CDs, whatever their names", async () => {
  const disks = new FakeDisks()
    .add("sda", [grubVolume(["Stick"])], { isRemovable: true })
    .add("sr0", [grubVolume(["CD"])], { isRemovable: true })
    .add("vda", [grubVolume(["Fixed"])]);
  expect(titles(await settled(discover(disks).everything()))).toBe("Fixed Stick CD");
});

test.for(["probe", "/"])("eight disks that hang at %s share one wait", async (hangsAt) => {
  const disks = new FakeDisks().add("sdz", [grubVolume(["Healthy"])]);
  for (const letter of "abcdefgh") disks.add(`sd${letter}`, [grubVolume(["Hung"])], { hangsAt });
  const discovery = discover(disks);
  expect([await next(discovery), now() <= 12]).toEqual(["Healthy", true]);
  expect(discovery.reasons()).toEqual(["given up on, with no answer: sda, sdb, sdc, sdd, sde, sdf, sdg, sdh"]);
});

test("a config that was read only in part is not used", async () => {
  const volume = grubVolume(["A", "B"], { script: "load_env" });
  volume.files["boot/grub/grubenv"] = "";
  const disks = new FakeDisks().add("sda", [volume], { hangsAt: "/boot/grub/grubenv" });
  expect(await next(discover(disks))).toBeUndefined();
});
