/** The feeding rules, on a fake clock. The kernel is a fake too: no real device is opened. */
import { afterEach, beforeEach, expect, test, vi } from "vitest";

const kernel = vi.hoisted(() => ({ dogs: {}, files: {}, written: {}, log: "", thread: undefined }));

vi.mock("node:fs", async (original) => {
  const fail = (code) => {
    throw Object.assign(new Error(code), { code, errno: -1 });
  };
  const sysfs = () => ({
    ...kernel.files,
    ...Object.fromEntries(
      Object.entries(kernel.dogs).flatMap(([name, dog]) => [
        [`/sys/class/watchdog/${name}/state`, dog.isActive ? "active" : "inactive"],
        [`/sys/class/watchdog/${name}/device/driver/module`, dog.driver],
        [`/sys/module/${dog.driver}/initstate`, "live"],
        [`/sys/module/${dog.driver}/refcnt`, dog.isActive || dog.runsSinceBoot ? "1" : "0"],
      ]),
    ),
  });
  const read = (path) => sysfs()[path] ?? fail("ENOENT");
  return {
    ...(await original()),
    existsSync: (path) => path === "/sys/class/watchdog",
    readdirSync: (path) => (path === "/sys/class/watchdog" ? Object.keys(kernel.dogs) : []),
    readFileSync: read,
    readlinkSync: read,
    mkdirSync: () => {},
    writeFileSync: (path, text) => Object.assign(kernel.written, { [path]: text }),
    // A device is its own descriptor.
    openSync(path) {
      const dog = kernel.dogs[path.slice("/dev/".length)];
      if (dog.owner) fail("EBUSY");
      return Object.assign(dog, { owner: "init", isActive: true });
    },
    writeSync: (dog, text) => Object.assign(dog, { fedAt: Date.now(), mayStop: text === "V" }),
    closeSync: (dog) => Object.assign(dog, { owner: undefined, isActive: !dog.mayStop }),
  };
});
vi.mock("../linux/syscall.ts", () => ({
  syscall(_, dog, request, bytes) {
    const seconds = Buffer.from(bytes.buffer, bytes.byteOffset, 4);
    if (request === 0x80045707) return seconds.writeInt32LE(dog.timeout);
    if (seconds.readInt32LE() > dog.longest) throw new Error("EINVAL");
    dog.timeout = seconds.readInt32LE();
  },
}));
vi.mock("../linux/kernel-log.ts", () => ({ readKernelLog: () => kernel.log }));
vi.mock("../linux/watchdog-thread.ts", () => ({
  feedInThread: (descriptors, _, forMs) => Object.assign(kernel, { thread: { descriptors, forMs } }),
  stopFeedingInThread: () => {},
}));
vi.mock("../modules/autoload.ts", () => ({ driverListeners: new Set() }));
vi.mock("../modules/on-demand.ts");
vi.mock("../system/host-init.ts");

const CORE = "/sys/module/watchdog/parameters";
const MINUTE = 60;
let ours = {};
let messages = [];

beforeEach(async () => {
  Object.assign(kernel, { dogs: {}, files: {}, written: {}, log: "", thread: undefined });
  messages = [];
  vi.resetModules();
  const paths = ["./watchdog.ts", "../linux/progress.ts", "../linux/watchdog.ts", "../system/watchdog-handover.ts"];
  ours = {};
  for (const path of [...paths, "../modules/autoload.ts"]) Object.assign(ours, await import(path));
  ours.driverListeners.clear();
  vi.useFakeTimers();
});

afterEach(() => {
  vi.useRealTimers();
  process.removeAllListeners("SIGURG");
});

function plugIn(facts = {}) {
  const dog = { driver: "i6300esb", timeout: 30, longest: 2000, isActive: false, fedAt: Date.now(), ...facts };
  kernel.dogs[`watchdog${Object.keys(kernel.dogs).length}`] = dog;
  return dog;
}

const start = (cmdline = "") => ours.startWatchdog(cmdline, (message) => messages.push(message));
const drivers = (event) => Promise.all([...ours.driverListeners].map((listener) => listener[event]()));

/** Lets time pass, and says whether the watchdog was always fed in time. */
function survives(dog, seconds) {
  let isAlive = true;
  for (let i = 0; i < seconds; i++) {
    vi.advanceTimersByTime(1000);
    isAlive &&= Date.now() - dog.fedAt < dog.timeout * 1000;
  }
  return isAlive;
}

test("a watchdog that is not running is not started, and costs no timer or thread", async () => {
  const dog = plugIn();
  start();
  await drivers("settled");
  ours.feedWatchdog();
  ours.leaveWatchdogsRunning();
  expect([dog.isActive, vi.getTimerCount(), kernel.thread, kernel.written]).toEqual([false, 0, undefined, {}]);
  expect(messages).toEqual([]);
});

test("a running watchdog keeps its timeout, and is fed for as long as no progress is expected", () => {
  const dog = plugIn({ isActive: true, timeout: 2 });
  start();
  expect(survives(dog, 30 * MINUTE)).toBe(true);
  expect([dog.timeout, messages]).toEqual([2, []]);
});

test("feeding stops after 5 minutes without progress, says so once, and resumes with progress", () => {
  const dog = plugIn();
  start("mkinitramfs.watchdog=20");
  ours.expectProgress(true);
  expect(survives(dog, 4 * MINUTE)).toBe(true);
  expect(kernel.thread).toEqual({ descriptors: [dog], forMs: MINUTE * 1000 });
  ours.noteProgress();
  expect(survives(dog, 5 * MINUTE)).toBe(true);
  expect(survives(dog, MINUTE)).toBe(false);
  expect(kernel.thread.forMs).toBe(0);
  expect(messages).toEqual(["no progress for 5 minutes; the watchdog will reset the machine"]);
  ours.noteProgress();
  vi.advanceTimersByTime(5000);
  expect(survives(dog, MINUTE)).toBe(true);
});

test("the argument starts every watchdog, also a late one, and names one that refuses the timeout", async () => {
  start("mkinitramfs.watchdog=90");
  const first = plugIn();
  await drivers("loaded");
  expect(first).toMatchObject({ isActive: true, timeout: 90 });
  const second = plugIn({ driver: "other", longest: 60 });
  expect(survives(second, 3 * MINUTE)).toBe(true);
  expect(messages).toEqual(["/dev/watchdog1 does not take mkinitramfs.watchdog=90; it keeps 30 s"]);
  expect(Object.values(kernel.written)).toEqual(["options watchdog stop_on_reboot=0\n"]);
});

test.each(["", "-1", "1.5", "30s", "65536"])("the value '%s' is reported, and a running watchdog is fed", (value) => {
  const dog = plugIn({ isActive: true });
  start(`mkinitramfs.watchdog=${value}`);
  expect(messages).toEqual([`mkinitramfs.watchdog takes seconds up to 65535, or off, not '${value}'`]);
  expect(survives(dog, MINUTE)).toBe(true);
});

test.each(["0", "off", "OFF"])("the value %s leaves watchdogs to their drivers", (value) => {
  const dog = plugIn({ isActive: true });
  start(`mkinitramfs.watchdog=${value}`);
  expect(survives(dog, MINUTE)).toBe(false);
  expect(Object.values(kernel.written)).toEqual(["options watchdog stop_on_reboot=-1\n"]);
});

test.each([
  ["no device", () => {}, /there is no \/dev\/watchdog.*--modules/],
  ["only softdog", () => plugIn({ driver: "softdog" }), /softdog, which ends at the jump/],
  ["a core that was loaded before", plugIn, /add watchdog\.stop_on_reboot=0/],
])("the argument with %s gets a message", async (_, prepare, message) => {
  prepare();
  start("mkinitramfs.watchdog=60");
  await drivers("settled");
  expect(messages).toEqual([expect.stringMatching(message)]);
});

test("a timer that the kernel feeds is opened only when the boot stalls, and then starves", () => {
  const dog = plugIn({ driver: "iTCO_wdt", runsSinceBoot: true });
  start();
  ours.expectProgress(true);
  vi.advanceTimersByTime(5 * MINUTE * 1000);
  expect(dog.isActive).toBe(false);
  expect(survives(dog, MINUTE)).toBe(false);
  expect(dog.owner).toBe("init");
});

test.each([
  ["the kernel's feeding is off", "iTCO_wdt", { [`${CORE}/handle_boot_enabled`]: "N" }],
  ["the kernel's feeding has a deadline", "iTCO_wdt", { [`${CORE}/open_timeout`]: "60" }],
  ["it is softdog", "softdog", {}],
  ["only the kernel's log tells of it", "other", { [`${CORE}/handle_boot_enabled`]: "N" }],
])("a timer that runs since boot is fed if %s", (_, driver, files) => {
  const dog = plugIn({ driver, runsSinceBoot: true });
  kernel.files = files;
  if (driver === "other") kernel.log = "watchdog: watchdog0 running and kernel based pre-userspace handler disabled";
  start();
  expect(survives(dog, MINUTE)).toBe(true);
});

test("a module in use says nothing of its second device", () => {
  const idle = plugIn({ driver: "hpwdt" });
  plugIn({ driver: "hpwdt", isActive: true });
  kernel.files[`${CORE}/open_timeout`] = "60";
  start();
  expect(idle.isActive).toBe(false);
});

test.each([
  [2000, 600],
  [100, 100],
])("at the jump, a firmware's timer that counts up to %i s gets %i s", (longest, timeout) => {
  const dog = plugIn({ driver: "wdat_wdt", runsSinceBoot: true, longest });
  kernel.files[`${CORE}/stop_on_reboot`] = "0";
  ours.leaveWatchdogsRunning();
  expect(dog.timeout).toBe(timeout);
});

test("a watchdog that a program asked for stays that program's, and the others are fed on", () => {
  const [taken, stopped, other] = [plugIn(), plugIn(), plugIn()];
  start("mkinitramfs.watchdog=30");
  process.emit("SIGURG");
  expect(taken).toMatchObject({ owner: undefined, isActive: true });
  taken.owner = "program";
  stopped.isActive = false;
  expect(survives(other, MINUTE)).toBe(true);
  taken.owner = undefined;
  vi.advanceTimersByTime(MINUTE * 1000);
  expect([taken.owner, stopped.isActive, messages]).toEqual([undefined, false, []]);
});

test("a uinit finds the device closed but fed, and init takes on what it leaves running", async () => {
  const [running, startedByUinit] = [plugIn({ isActive: true }), plugIn()];
  start();
  await ours.sharingWatchdog("uinit", async () => {
    expect([survives(running, 2 * MINUTE), running.owner]).toEqual([true, undefined]);
    startedByUinit.isActive = true;
  });
  expect([survives(startedByUinit, MINUTE), running.owner]).toEqual([true, "init"]);
});
