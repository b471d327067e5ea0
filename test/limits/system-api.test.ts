/** The limits of `mkinitramfs/system` that need no real disk. The disk and the clock are stand-ins. */
import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { expect, test, vi } from "vitest";
import { layOut } from "../../lib/storage/formats/disk-image.ts";
import { withClaimedDisk } from "../../lib/storage/imaging/claim.ts";
import { mountEntry } from "../../lib/storage/mount-entry.ts";
import { Patience } from "../../lib/storage/patience.ts";
import { mount } from "../../lib/system/mount.ts";
import { tableImage } from "../support/disks.ts";
import { now, settled, useFakeClock } from "../support/fake-clock.ts";
import { scratch } from "../support/files.ts";

const { never, nodeOf } = vi.hoisted(() => ({
  never: () => new Promise(() => {}),
  nodeOf: (name) => ({
    device: { name, disk: name, path: `/dev/${name}`, size: 1 << 20 },
    patience: new Patience(name),
  }),
}));

// The disk called `busy` finishes a request every second.
vi.mock("../../lib/storage/devices.ts", async (original) => ({
  ...(await original()),
  listBlockDevices: () => [],
  finishedRequests: (disk) => (disk === "busy" ? `${now()}` : "0"),
}));
vi.mock("../../lib/linux/blocking/files.ts", async (original) => ({
  ...(await original()),
  openFile: async () => ({ ioctl: async () => 0, write: never, sync: never, close: never }),
}));
vi.mock("../../lib/linux/blocking/call.ts", async (original) => ({ ...(await original()), blockingCall: never }));
vi.mock("../../lib/storage/graph.ts", () => ({ withDeviceGraph: (use) => use() }));
vi.mock("../../lib/storage/find.ts", () => ({ requireDevice: async (_, name) => nodeOf(name) }));
vi.mock("../../lib/storage/mount-entry.ts", () => ({ mountsDevice: async () => true, mountEntry: vi.fn() }));
useFakeClock();

test.for([
  ["silent", "write", 120],
  ["silent", "flush", 120],
  ["busy", "write", 600],
  ["busy", "flush", 600],
])("writeImage gives up on a %s disk's %s", async ([name, step, seconds]) => {
  const writing = withClaimedDisk(nodeOf(name), undefined, (target) => target[step](0, Buffer.alloc(512)));
  await expect(settled(writing)).rejects.toMatchObject({ code: "ETIMEDOUT" });
  expect(now()).toBe(seconds);
});

test.for(["mount", "unmount"])("%s gives up on a silent disk", async (step) => {
  mountEntry.mockImplementation(step === "mount" ? never : async () => {});
  const both = mount("silent", scratch()).then(({ unmount }) => unmount());
  await expect(settled(both)).rejects.toMatchObject({
    code: "ETIMEDOUT",
    message: expect.stringContaining(` ${step} `),
  });
  expect(now()).toBe(120);
});

test.for([
  ["more than 1 MiB of entries", 80, 8193],
  ["its entries do not lie at the start", 72, 8192],
])("an image's GPT is refused: %s", ([message, field, value]) => {
  const head = readFileSync(tableImage("gpt", "start=1MiB"));
  const header = head.subarray(512, 512 + 92).fill(0, 16, 20);
  header.writeUInt32LE(value, field);
  header.writeUInt32LE(crc32(header), 16);
  expect(() => layOut(head, undefined, { size: 1 << 30, sectorSize: 512 })).toThrow(message);
});
