/** The layout of the virtual consoles' keyboard, which they all share. See ioctl_console(2). */
import { closeSync, constants, openSync } from "node:fs";
import { errorCode } from "../../base/failure.ts";
import type { Accent, Keymap } from "../keymaps/keymap.ts";
import { syscall } from "./syscall.ts";

const IOCTL = {
  KDGKBMODE: 0x4b44,
  KDSKBMODE: 0x4b45,
  KDSKBENT: 0x4b47,
  KDSKBSENT: 0x4b49,
  KDGKBDIACRUC: 0x4bfa,
  KDSKBDIACRUC: 0x4bfb,
} as const;
const MODE = { XLATE: 1, UNICODE: 3 } as const;
const MAX_ACCENTS = 255;
const MAX_STRING = 511;

function openVirtualConsole(): number | undefined {
  try {
    return openSync("/dev/tty0", constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  } catch (error) {
    if (["ENOENT", "ENODEV", "ENXIO"].includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}

/** A raw mode belongs to a program that reads the keyboard itself, and is left alone. */
function sendUtf8(fd: number): void {
  const mode = new Int32Array(1);
  syscall("ioctl", fd, IOCTL.KDGKBMODE, mode);
  if (mode[0] === MODE.XLATE) syscall("ioctl", fd, IOCTL.KDSKBMODE, MODE.UNICODE);
}

function bindKeys(fd: number, { bindings, strings = [] }: Keymap): void {
  const entry = new Uint16Array(2);
  for (const [table, keycode, action] of bindings) {
    entry[0] = table | (keycode << 8);
    entry[1] = action;
    try {
      syscall("ioctl", fd, IOCTL.KDSKBENT, entry);
    } catch (error) {
      // An action that this kernel does not know, such as a newer dead key, costs only its own key.
      if (errorCode(error) !== "EINVAL") throw error;
    }
  }
  for (const [key, bytes] of strings) {
    const text = new Uint8Array(1 + MAX_STRING + 1);
    text.set([key, ...bytes.slice(0, MAX_STRING)]);
    syscall("ioctl", fd, IOCTL.KDSKBSENT, text);
  }
}

/** The kernel takes the first accent that matches, so the new ones go before those that it has. */
function addAccents(fd: number, accents: readonly Accent[]): void {
  const table = new Uint32Array(1 + 3 * (MAX_ACCENTS + 1));
  syscall("ioctl", fd, IOCTL.KDGKBDIACRUC, table);
  const fields = [...accents.flat(), ...table.subarray(1, 1 + 3 * (table[0] ?? 0))].slice(0, 3 * MAX_ACCENTS);
  table.set([fields.length / 3, ...fields]);
  syscall("ioctl", fd, IOCTL.KDSKBDIACRUC, table);
}

/** Does nothing on a machine that has no virtual console. */
export function setKeymap(keymap: Keymap): void {
  const fd = openVirtualConsole();
  if (fd === undefined) return;
  try {
    sendUtf8(fd);
    bindKeys(fd, keymap);
    if (keymap.accents?.length) addAccents(fd, keymap.accents);
  } finally {
    closeSync(fd);
  }
}
