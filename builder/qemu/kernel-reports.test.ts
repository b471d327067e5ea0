import { expect, test } from "vitest";
import { KernelReports, linesOfRecord } from "./kernel-reports.ts";

function read(...messages) {
  const reports = new KernelReports();
  const shown = messages.flatMap((message) => reports.add(`[    1.000000] ${message}`));
  return { fault: reports.fault, shown: shown.map((line) => line.slice(15)) };
}

test.each([
  "BUG: kernel NULL pointer dereference, address: 0000000000000000",
  "BUG: KASAN: use-after-free in f+0x1/0x2",
  "BUG kmalloc-32 (Not tainted): Poison overwritten",
  "kernel BUG at mm/slub.c:419!",
  "watchdog: BUG: soft lockup - CPU#0 stuck for 22s! [sh:1]",
  "general protection fault, probably for non-canonical address 0xdead: 0000 [#1] SMP",
  "divide error: 0000 [#1] PREEMPT SMP NOPTI",
  "Oops: invalid opcode: 0000 [#1] SMP",
  "Unable to handle kernel paging request at virtual address 0",
  "Internal error: Oops - BUG: 00000000f2000800 [#1] SMP",
])("%s is a fault", (message) => {
  expect(read("before", message, "after").fault).toBe(message);
});

test.each([
  "DEBUG: x",
  "[Firmware Bug]: TSC doesn't count with P0 frequency!",
  "..MP-BIOS bug: 8254 timer not connected to IO-APIC",
  "Kernel command line: note=BUG: x",
  "init: BUG: in a label",
  "traps: a[1] general protection fault ip:1 sp:2 error:0",
  "Spectre V2 : WARNING: Unprivileged eBPF is enabled",
])("%s is nothing", (message) => {
  expect(read(message)).toEqual({ fault: undefined, shown: [] });
});

test("a warning is shown from its first line to its last", () => {
  const warning = ["-----[ cut here ]-----", "why", "WARNING: CPU: 0 PID: 1", " f+0x1", "---[ end trace 0 ]---"];
  expect(read("before", ...warning, "between", ...warning, "after")).toEqual({
    fault: undefined,
    shown: [...warning, ...warning],
  });
});

test("a record may have several lines, and its properties are none", () => {
  expect(linesOfRecord("4,7,1500000,-;a\\x5c\\x0ab\n")).toEqual(["[    1.500000] a\\\n", "[    1.500000] b\n"]);
  expect(linesOfRecord(" SUBSYSTEM=pci\n")).toEqual([]);
});
