import { expect, test } from "vitest";
import { parseArguments } from "../command/options.ts";
import { finalCommandLine } from "./command-line.ts";
import { BOOT_OPTIONS, bootSettings } from "./options.ts";

const settings = (args, ours, report) => bootSettings(parseArguments(args, BOOT_OPTIONS, "go").options, report, ours);

test.each([
  ["ro  console=tty0", [], "ro  console=tty0"],
  ["ro -- single", [], "ro console=tty1 console=ttyS0 -- single"],
  ["ro", ["-reuse="], "ro"],
  ["ro", ["-append", "console=hvc0"], "ro console=hvc0"],
  ['a-b="x y" console=tty0 ro', ["-remove=a_b,console"], "ro console=tty1 console=ttyS0"],
  ["console=tty0", ["-reuse", "ip", "-append=x"], "console=tty0 x ip=dhcp"],
])("%j with %j", (cmdline, args, expected) => {
  expect(finalCommandLine({ cmdline, modules: [] }, settings(args, "console=tty1 ip=dhcp console=ttyS0"))).toBe(
    expected,
  );
});

test("a console that hides other words in quotes is not inherited", () => {
  const ours = 'console="tty9 break=top" console=ttyS0,115200';
  expect(finalCommandLine({ cmdline: "ro", modules: [] }, settings([], ours))).toBe("ro console=ttyS0,115200");
});

test("a hypervisor inherits no console", () => {
  expect(finalCommandLine({ cmdline: "", modules: [], protocol: "multiboot" }, settings([], "console=ttyS0"))).toBe("");
});

test.each([
  ['mkinitramfs.entry="A b" mkinitramfs.timeout=off', [], { entry: "A b", timeout: Infinity }],
  ["boot_target=x boot_index=0", [], { entry: "1", timeout: 0 }],
  ["boot_target=x mkinitramfs.timeout=3", ["-entry=y"], { entry: "y", timeout: 3 }],
])("the kernel arguments %j", (ours, args, expected) => {
  expect(settings(args, ours)).toMatchObject(expected);
});

test("a bad timeout is refused as a flag, and only reported as a kernel argument", () => {
  const reports = [];
  expect(() => settings(["-timeout=x"], "")).toThrow("--timeout takes seconds or off, not x");
  expect(settings([], "mkinitramfs.timeout=x", (report) => reports.push(report)).timeout).toBeUndefined();
  expect(reports).toEqual(["mkinitramfs.timeout takes seconds or off, not x"]);
});
