/** The stack on mirrors in memory. An array's bytes are those of the first member that it is given. */
import { expect, test, vi } from "vitest";
import { clockMs } from "../../../base/clock.ts";
import { Notifier } from "../../../base/notifier.ts";
import { bufferReader } from "../../../base/random-access.ts";
import { elapse, now, useFakeClock } from "../../../test/support/fake-clock.ts";
import { MEMBER_BYTES, mdMember } from "../../../test/support/md-member.ts";
import { Patience } from "../patience.ts";
import { probe } from "../probe.ts";
import { Stack } from "./stack.ts";
import "./md.ts";

const machine = vi.hoisted(() => ({ nodes: new Map(), open: new Set() }));

function addNode(name, bytes) {
  const node = {
    bytes,
    device: { name, path: name, disk: name, size: bytes.length },
    patience: new Patience(name),
    probe: async () => probe(bufferReader(bytes), { device: name, sectorSize: 512 }),
  };
  machine.nodes.set(name, node);
  return node;
}

vi.mock("../../linux/blocking/files.ts", () => ({
  alignedBuffer: Buffer.alloc,
  callsOnFile: (path) => (machine.nodes.get(path).hangs ? new Promise(() => {}) : Promise.resolve([])),
}));
vi.mock("../read-device.ts", () => ({
  parseDevice: async (path, parse) => parse(bufferReader(machine.nodes.get(path).bytes)),
}));
vi.mock("./own-devices.ts", () => ({ refuseBesideUdev() {} }));
vi.mock("../devices.ts", async (original) => ({
  ...(await original()),
  nameOfNumbers: (name) => name,
  neighboursOf: () => [],
}));
vi.mock("./kernel-devices.ts", () => ({
  KernelDevices: class {
    view = async ({ name }) => ({ numbers: name });
    close = async () => machine.open.clear();
    async assemble({ devices: [{ view, offset }] }) {
      const name = `array${machine.open.size}`;
      machine.open.add(addNode(name, machine.nodes.get(view.numbers).bytes.subarray(offset * 512)));
      return { numbers: name };
    }
  },
}));

useFakeClock();

/** A squashfs, told apart by the text that follows its magic. */
const volume = (text) => Buffer.from(`hsqs${text}`);

function stackOn(...disks) {
  const changes = new Notifier();
  const graph = {
    list: () => [...machine.nodes.values()],
    node: (name) => machine.nodes.get(name),
    refresh() {},
    changedSince: (_, signal) => changes.next(signal),
  };
  machine.open.clear();
  let nodes = disks.map((bytes, index) => addNode(`disk${index}`, bytes));
  const [reports, dropped, start] = [[], [], clockMs()];
  const report = (text) => reports.push(text);
  const stack = new Stack({
    graph,
    keys: new Map(),
    report,
    nodes: () => nodes,
    waitEnd: () => start + 10_000,
    onDrop: (devices) => dropped.push(...devices),
  });
  const inside = () => stack.above(stack.deviceOf(nodes[0])).flatMap(({ devices }) => devices);
  return {
    stack,
    reports,
    dropped,
    inside,
    plug(bytes) {
      nodes = [...nodes, addNode(`disk${nodes.length}`, bytes)];
      changes.notify();
    },
    /** What the first disk leads to, and when that was known. */
    async settle() {
      await stack.settle(nodes[0]);
      const texts = inside().filter(({ content }) => content?.type === "squashfs");
      return `${texts.map(({ node }) => /hsqs(\w*)/.exec(node.bytes.toString("latin1"))[1]).join()} at ${now()}`;
    },
  };
}

async function after(seconds, promise) {
  await elapse(seconds);
  return promise;
}

const stale = () => mdMember({ events: 2, content: volume("stale") });
const fresh = () => mdMember({ number: 1, content: volume("fresh") });

test("a whole mirror opens at once, and a degraded one when the wait is over", async () => {
  expect(await after(0, stackOn(mdMember({ content: volume("a") }), mdMember({ number: 1 })).settle())).toBe("a at 0");
  const degraded = stackOn(fresh());
  expect(await after(20, degraded.settle())).toBe("fresh at 10");
});

test("a stale half is never opened while the wait lasts, and gives way to a fresh one that comes after it", async () => {
  const inTime = stackOn(stale());
  const settled = inTime.settle();
  await elapse(9);
  inTime.plug(fresh());
  expect([await after(1, settled), inTime.dropped]).toEqual(["fresh at 10", []]);

  const late = stackOn(stale());
  expect(await after(10, late.settle())).toBe("stale at 20");
  const [old] = late.inside();
  late.plug(fresh());
  await after(0, late.stack.idle());
  expect([await after(0, late.settle()), late.dropped]).toEqual(["fresh at 20", [old]]);
});

test("only the layers on the devices that are asked for are opened", async () => {
  const machineWithTwo = stackOn(mdMember({ slots: 1, content: volume("a") }), mdMember({ slots: 1, uuid: 2 }));
  expect([await after(0, machineWithTwo.settle()), machine.open.size]).toEqual(["a at 0", 1]);
});

test("a mirror that hangs is started again without the half that is to blame", async () => {
  const mirror = stackOn(mdMember({ number: 1, content: volume("sound") }), mdMember({ content: volume("hung") }));
  await after(0, mirror.settle());
  machine.nodes.get("disk1").hangs = true;
  const [hung] = mirror.inside();
  await after(
    10,
    hung.node.patience.wait(() => new Promise(() => {})).catch(() => {}),
  );
  expect([await after(20, mirror.settle()), mirror.dropped, mirror.stack.hungMembers]).toEqual([
    "sound at 20",
    [hung],
    1,
  ]);
});

function nested(uuids) {
  const wrap = (content, uuid, depth) => mdMember({ slots: 1, uuid, content, size: MEMBER_BYTES + depth * 8192 });
  return uuids.reduce(wrap, volume("inner"));
}

test("layers nest up to the limit", async () => {
  expect(await after(0, stackOn(nested([1, 2, 3, 4, 5, 6, 7, 8])).settle())).toBe("inner at 0");
  const deep = stackOn(nested([1, 2, 3, 4, 5, 6, 7, 8, 9]));
  expect(await after(0, deep.settle())).toBe(" at 0");
  expect(deep.inside().at(-1).problem).toBe("the stack goes over the limit of 8 layers");
});

test("an array that holds one of its own members costs only that", async () => {
  const cyclic = stackOn(nested([1, 1]));
  await after(0, cyclic.settle());
  expect(cyclic.inside().map(({ problem }) => problem)).toEqual(["it holds a device that it lies on"]);
});

test("two arrays of one name are told apart, and no more than the limit are opened", async () => {
  const count = 1025;
  const members = Array.from({ length: count }, (_, index) => {
    const uuid = Buffer.from(`${index}`.padStart(16));
    return mdMember({ slots: 1, uuid, size: 16384 });
  });
  const { stack } = stackOn(...members);
  await after(0, Promise.all(members.map((_, index) => stack.settle(machine.nodes.get(`disk${index}`)))));
  expect(stack.openings.slice(0, 2).map(({ name }) => name)).toEqual(["md/boot", "md/boot~2"]);
  expect(stack.openings.flatMap(({ why }) => why ?? [])).toEqual([
    "the machine has more than the limit of 1024 layers",
  ]);
});
