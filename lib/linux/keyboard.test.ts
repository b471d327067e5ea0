import { openSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { setKeymap } from "./keyboard.ts";
import { syscall } from "./syscall.ts";

// Both are replaced, so that nothing here can reach this machine's keyboard.
vi.mock("node:fs", async (original) => ({ ...(await original()), openSync: vi.fn(), closeSync: vi.fn() }));
vi.mock("./syscall.ts", () => ({ syscall: vi.fn() }));

const KEYMAP = { bindings: [2, 3].map((keycode) => [0, keycode, 0x61]) };

function fail(code) {
  throw Object.assign(new Error(code), { code });
}

test.for(["ENOENT", "ENXIO", "ENODEV"])("a machine with no virtual console is no error: %s", (code) => {
  syscall.mockReset();
  openSync.mockImplementation(() => fail(code));
  setKeymap(KEYMAP);
  expect(syscall).not.toHaveBeenCalled();
});

test("an action that the kernel does not know costs one key, and a lack of privilege is an error", () => {
  const failKeysWith = (code) =>
    syscall.mockReset().mockImplementation((_, __, request) => request === 0x4b47 && fail(code));
  openSync.mockReturnValue(99);
  failKeysWith("EINVAL");
  setKeymap(KEYMAP);
  expect(syscall.mock.calls.filter(([, , request]) => request === 0x4b47)).toHaveLength(2);
  failKeysWith("EPERM");
  expect(() => setKeymap(KEYMAP)).toThrow("EPERM");
});
