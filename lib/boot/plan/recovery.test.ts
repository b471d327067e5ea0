import { expect, test } from "vitest";
import { recoveryLocks } from "./recovery.ts";

const LOCK = { origin: "this image", accounts: [] };
const entry = (cmdline, modules = []) => ({ title: "", kernel: {}, initrds: [], cmdline, modules });

test.each([
  ..."single S 1 -b emergency rd.break rd.break=mount break=top inst.rescue systemd.debug-shell".split(" "),
  "recovery nomodeset dis_ucode_ldr",
  'init="/bin/bash"',
  "rdinit=/bin/sh",
  "systemd.unit=rescue.target",
  "rd.systemd.debug_shell=tty9",
])("guards an entry with %s, but only in a locked image", (words) => {
  expect(recoveryLocks(entry(`root=/dev/sda1 ro ${words}`), LOCK)).toEqual([LOCK]);
  expect(recoveryLocks(entry("dom0_mem=1G", [{ cmdline: words }]), LOCK)).toEqual([LOCK]);
  expect(recoveryLocks(entry(words), undefined)).toEqual([]);
});

test.each([
  ..."3 quiet rd.shell=0 init=/lib/systemd/systemd init=/sbin/flash systemd.debug_shell=0 root=LABEL=rescue".split(" "),
  'note="a single word"',
  "systemd.unit=multi-user.target",
])("leaves an entry with %s open", (words) => {
  expect(recoveryLocks(entry(words), LOCK)).toEqual([]);
});
