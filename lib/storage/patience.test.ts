import { expect, test, vi } from "vitest";
import { pause } from "../../base/pause.ts";
import { elapse, now, settled, useFakeClock } from "../../test/support/fake-clock.ts";
import { MOUNT_SECONDS, Patience } from "./patience.ts";

// The disk called `busy` finishes a request every second.
vi.mock("./devices.ts", async (original) => ({
  ...(await original()),
  finishedRequests: (disk) => (disk === "busy" ? `${now()}` : "0"),
}));
useFakeClock();

test.for([
  ["sda", undefined, "no answer in 10 s", 10],
  ["sr0", undefined, "no answer in 20 s", 20],
  ["fd0", undefined, "no answer in 20 s", 20],
  ["busy", undefined, "too slow: one step has taken 30 s", 30],
  ["busy", MOUNT_SECONDS, "too slow: one step has taken 120 s", 120],
])("%s is given up on", async ([disk, seconds, message, end]) => {
  const waiting = new Patience(disk).wait(() => new Promise(() => {}), { seconds });
  await expect(settled(waiting)).rejects.toMatchObject({ code: "ETIMEDOUT", message });
  expect(now()).toBe(end);
});

test("a disk that was given up on is asked nothing until it has caught up, and what it did late is undone", async () => {
  const [changes, undone, step] = [[], [], vi.fn(async () => "answer")];
  const patience = new Patience("sda", (failure) => changes.push([now(), failure?.message]));
  const slow = patience.wait(() => pause(60_000).then(() => "mount"), { undo: (late) => undone.push(late) });
  await expect(settled(slow)).rejects.toThrow("no answer");
  await expect(patience.wait(step)).rejects.toThrow("no answer");
  await patience.tidy(() => pause(1000));
  expect([step.mock.calls.length, now()]).toEqual([0, 10]);
  await elapse(60);
  expect([changes, undone, await patience.wait(step)]).toEqual([
    [
      [10, "no answer in 10 s"],
      [60, undefined],
    ],
    ["mount"],
    "answer",
  ]);
});
