/** What follows a failed boot, as docs/unattended.md says, on a fake machine and a fake clock. */
import { beforeAll, expect, test } from "vitest";
import { elapse, now, useFakeClock } from "../../../test/support/fake-clock.ts";
import { grubVolume, loadLoaders } from "../../../test/support/fake-disks.ts";
import { FakeMachine } from "../../../test/support/fake-machine.ts";
import { Reasons } from "./reasons.ts";
import { keepTrying } from "./retry.ts";

useFakeClock();
beforeAll(loadLoaders);

const system = (script = "") => [grubVolume(["System"], { script })];

/** A machine with no disks and no server, which has failed after 55 s. */
async function failed(options) {
  const machine = new FakeMachine().powerOn("", options);
  await elapse(56);
  return machine;
}

test("the network is tried for ever behind the prompt, with pauses that grow to a minute, and in silence", async () => {
  const machine = await failed();
  const { output } = machine.console;
  expect(output).toMatch(/found nothing that boots; trying on until a command is typed\n[\s\S]*eth0: no lease\n$/);
  await elapse(6 * 3600);
  const { visits } = machine.network;
  const pauses = visits.slice(1).map((start, index) => start - visits[index] - 45);
  expect(pauses[0]).toBeLessThan(8);
  for (const pause of pauses.slice(5)) expect(Math.abs(pause - 60)).toBeLessThanOrEqual(16);
  expect([machine.console.scene.kind, machine.console.output, machine.log.length < 20]).toEqual([
    "prompt",
    output,
    true,
  ]);
  machine.network.server = "Late server";
  await elapse(130);
  expect(machine.ending).toMatch(/^Late server/);
});

test.for([57, 80, 5000])("a disk that appears after %i s boots at once, whatever else is going on", async (seconds) => {
  const machine = await failed();
  await elapse(seconds - now());
  machine.disks.add("sda", system());
  await elapse(2);
  expect(machine.ending).toBe(`System at ${seconds}`);
});

test.for([47, 86])("with the network first, a disk that appears after %i s need not wait for it", async (seconds) => {
  const machine = new FakeMachine().powerOn("mkinitramfs.order=net,disk");
  await elapse(seconds);
  machine.disks.add("sda", system());
  await elapse(2);
  expect(machine.ending).toBe(`System at ${seconds}`);
});

test("a late disk whose config waits for a person gets its menu", async () => {
  const machine = await failed();
  machine.disks.add("sda", system("set timeout=-1"));
  await elapse(3600);
  expect([machine.ending, machine.console.titles]).toEqual([undefined, ["System"]]);
});

test("a late disk's password closes the shells that stand open", async () => {
  const machine = await failed();
  const shown = [];
  machine.stage.join({
    isInteractive: true,
    write: async () => {},
    show: async () => void shown.push(machine.stage.lock),
  });
  machine.disks.add("sda", [{ files: { "grub/grub.cfg": "superusers=root; password root x" } }]);
  await elapse(2);
  expect(shown.map(Boolean)).toEqual([false, true]);
});

test("the first line suspends the tries and unmounts the disks, and exit resumes them", async () => {
  const machine = new FakeMachine();
  machine.disks.add("sda", [{}]);
  machine.powerOn();
  await elapse(80);
  expect([...machine.disks.mounted]).toEqual(["sda1"]);
  const exit = await machine.logIn();
  const visits = machine.network.visits.length;
  machine.disks.add("sdb", system());
  await elapse(3600);
  expect([machine.ending, [...machine.disks.mounted], machine.network.visits.length]).toEqual([undefined, [], visits]);
  exit();
  await elapse(1);
  expect(machine.ending).toBe("System at 3680");
});

test("nothing boots until the last of two people has left, and no disk is open for writing", async () => {
  const machine = await failed();
  const exits = [await machine.logIn(), await machine.logIn()];
  machine.disks.add("sda", system());
  exits[0]();
  await elapse(100);
  machine.writer = "process 7 has /dev/sda open for writing";
  exits[1]();
  await elapse(100);
  expect([machine.ending, [...machine.disks.mounted]]).toEqual([undefined, []]);
  expect(machine.console.output.match(/nothing boots unattended while process 7/g)).toHaveLength(1);
  machine.writer = undefined;
  await elapse(3);
  expect(machine.ending).toMatch(/^System/);
});

test("a disk that is opened for writing while a kernel is fetched stops the jump", async () => {
  const machine = await failed();
  Object.assign(machine.network, { server: "Net", fetchSeconds: 100 });
  await elapse(50);
  machine.writer = "process 7 has /dev/sda open for writing";
  await elapse(1000);
  expect(machine.ending).toBeUndefined();
});

test.for([
  ["reboot", "reboot at 65"],
  ["poweroff", "poweroff at 65"],
  ["shell", undefined],
])("on_failure=%s", async ([action, expected]) => {
  const machine = await failed({ action });
  machine.disks.add("sda", system());
  await elapse(3600);
  expect([machine.ending, machine.network.visits.length]).toEqual([expected, 1]);
});

test("a task that needs the consoles gets them for each try, until it succeeds", async () => {
  const { stage, console } = new FakeMachine();
  const seen = [];
  const run = async () => (seen.push(stage.isAtPrompt) < 3 ? "failed" : "finished");
  stage.join(console);
  keepTrying({ name: "init", needsConsoles: true, run, explain: () => ["it failed"] }, "retry", stage, {
    diskBeingWritten: async () => {},
  });
  await elapse(3600);
  expect([seen, console.scene.kind, console.output]).toEqual([
    [false, false, false],
    "prompt",
    "init: it failed\n".repeat(2),
  ]);
});

test("the reasons fit one screen however many there are, and end with the default's", () => {
  const reasons = new Reasons();
  const many = (kind) => Array.from({ length: 40 }, (_, index) => `${kind} ${index} ${"long ".repeat(index * 3)}cause`);
  for (const kind of ["failures", "devices", "network", "problems", "held", "hints"]) reasons.add(kind, many(kind));
  const lines = reasons.messages("found nothing that boots").join("\n").split("\n");
  expect(lines.reduce((rows, line) => rows + Math.ceil(line.length / 80), 0)).toBeLessThanOrEqual(23);
  expect(lines.at(-1)).toMatch(/^ {2}failures 39 .*cause$/);
  expect(lines.join()).toContain("network 39");
});
