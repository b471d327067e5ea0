/** The waits for things that only a booting machine has. Devices and the clock are stand-ins. */

import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { clockMs } from "../../base/clock.ts";
import { Failure } from "../../base/failure.ts";
import { mountedStore } from "../../lib/kdump/disk-stores.ts";
import { openStore } from "../../lib/kdump/open-store.ts";
import { Session } from "../../lib/kdump/session.ts";
import { newDirectory } from "../../lib/kdump/store.ts";
import { drainTerminals } from "../../lib/linux/last-words.ts";
import { execute } from "../../lib/nextboot/execute.ts";
import { runNextboot } from "../../lib/nextboot/run.ts";
import { webServer } from "../support/servers.ts";

vi.mock("node:timers/promises", () => ({ setTimeout: async (ms) => void vi.advanceTimersByTime(ms) }));
vi.mock("../../base/pause.ts", () => ({ pause: async (ms) => void vi.advanceTimersByTime(ms + 1) }));
vi.mock("../../lib/storage/devices.ts", async (original) => ({ ...(await original()), blockDeviceNames: () => [] }));
vi.mock("../../lib/linux/uevents.ts", () => ({ openUevents() {} }));
vi.mock("../../lib/kdump/disk-stores.ts", () => ({ mountedStore: vi.fn(), rawStore: vi.fn() }));
vi.mock("../../lib/net/bring-up.ts", () => ({
  needsNetwork: (host) => host !== "127.0.0.1",
  bringUpNetwork: () => Promise.reject(new Failure("FAILED", "no carrier")),
}));
vi.mock("../../lib/net/routes.ts", () => ({ routeTo: () => ({ source: "127.0.0.1" }) }));
// A terminal that always has output left.
vi.mock("../../lib/linux/syscall.ts", () => ({
  syscall(_name, _fd, _request, waiting) {
    vi.advanceTimersByTime(1000);
    waiting.writeInt32LE(1);
    return 0;
  },
}));
vi.mock("../../lib/command/launch.ts", () => ({
  launch: ([name], { signal }) =>
    name === "ssh" ? Promise.resolve(255) : new Promise((_, reject) => signal.addEventListener("abort", reject)),
}));

beforeEach(() => {
  vi.useFakeTimers({ toFake: ["setTimeout", "setInterval", "clearTimeout", "clearInterval", "hrtime"] });
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const { signal } = new AbortController();
const seconds = () => clockMs() / 1000;

test("a console that does not drain", () => {
  drainTerminals();
  // One look past the limit for each of the two descriptors.
  expect(seconds()).toBe(5 + 2);
});

const nfs = (server) => ({ kind: "mount", type: "nfs", source: `${server}:/dumps`, options: "" });

test.for([
  ["a disk", { kind: "raw", source: "LABEL=gone" }, "NOT_FOUND", 90],
  ["an NFS server", nfs("127.0.0.1"), "ECONNREFUSED", 90],
  ["a route", nfs("192.0.2.1"), "FAILED", 600],
  ["an sshd", { kind: "ssh", user: "u", host: "127.0.0.1" }, "FAILED", 45],
])("kdump waits for %s", async ([, target, code, limit]) => {
  mountedStore.mockRejectedValue(new Failure("ECONNREFUSED", "refused"));
  const begun = openStore({ target, path: "/d" }, new Session({ signal })).then((store) => store.begin());
  await expect(begun).rejects.toMatchObject({ code });
  expect(seconds()).toBeGreaterThan(limit);
  expect(seconds()).toBeLessThanOrEqual(limit + 5);
});

test("kdump's directories with one date", async () => {
  await expect(newDirectory("d", () => false)).rejects.toThrow("d is there already, 1000 times");
});

test("an ePoxy command", async () => {
  const outcome = execute(["hangs"], new Map(), { signal }).catch(({ message }) => [message, seconds()]);
  await vi.runAllTimersAsync();
  expect(await outcome).toEqual(["hangs was not done within 2 hours", 7200]);
});

test("an ePoxy request", async () => {
  const expiry = new AbortController();
  const timeout = vi.spyOn(AbortSignal, "timeout").mockReturnValue(expiry.signal);
  const { url } = await webServer({ "/a": () => expiry.abort() });
  const context = { signal, env: {}, warn() {}, stdout: { write() {} }, surroundings: {} };
  const error = await runNextboot({ context, kargs: new Map([["a", `${url}/a`]]), actionKey: "a", isDryRun: true });
  expect([error.message, timeout.mock.calls]).toEqual([`${url}/a: not done within 10 minutes`, [[600_000]]]);
});
