/** Terminal settings, through the kernel's ioctls. Layouts and numbers are the same on x64 and arm64. */
import { type StructValue, struct } from "../../base/struct.ts";
import { syscall } from "./syscall.ts";

const IOCTL = {
  TCGETS: 0x5401,
  TCSETS: 0x5402,
  TCSETSW: 0x5403,
  TCFLSH: 0x540b,
  TIOCGPGRP: 0x540f,
  TIOCSPGRP: 0x5410,
  TIOCGWINSZ: 0x5413,
  TIOCSWINSZ: 0x5414,
} as const;

const termios = struct("termios", { iflag: "u32", oflag: "u32", cflag: "u32", lflag: "u32", line: "u8", cc: 19 });
const winsize = struct("winsize", { rows: "u16", columns: "u16", width: "u16", height: "u16" });

export type Termios = StructValue<typeof termios>;
export type WindowSize = Pick<StructValue<typeof winsize>, "rows" | "columns">;

/** The bits of `iflag`. */
export const INPUT_FLAGS = {
  ignbrk: 0o1,
  brkint: 0o2,
  ignpar: 0o4,
  parmrk: 0o10,
  inpck: 0o20,
  istrip: 0o40,
  inlcr: 0o100,
  igncr: 0o200,
  icrnl: 0o400,
  ixon: 0o2000,
  ixoff: 0o10000,
  iuclc: 0o1000,
  ixany: 0o4000,
  imaxbel: 0o20000,
  iutf8: 0o40000,
} as const;

/** The bits of `lflag`. */
export const LOCAL_FLAGS = {
  isig: 0o1,
  icanon: 0o2,
  iexten: 0o100000,
  echo: 0o10,
  echoe: 0o20,
  echok: 0o40,
  echonl: 0o100,
  noflsh: 0o200,
  xcase: 0o4,
  tostop: 0o400,
  echoprt: 0o2000,
  echoctl: 0o1000,
  echoke: 0o4000,
  flusho: 0o10000,
  extproc: 0o200000,
} as const;

/** The places in `cc`. */
export const CONTROL_CHARACTERS = {
  intr: 0,
  quit: 1,
  erase: 2,
  kill: 3,
  eof: 4,
  eol: 11,
  eol2: 16,
  swtch: 7,
  start: 8,
  stop: 9,
  susp: 10,
  rprnt: 12,
  werase: 14,
  lnext: 15,
  discard: 13,
  min: 6,
  time: 5,
} as const;

function query(fd: number, request: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  syscall("ioctl", fd, request, bytes);
  return bytes;
}

/** Throws `ENOTTY` if `fd` is not a terminal. */
export function readTermios(fd: number): Termios {
  return termios.read(query(fd, IOCTL.TCGETS, termios.size));
}

/** `drain` first waits until the output has been sent, which matters when the speed changes. */
export function writeTermios(fd: number, settings: Termios, { drain = false } = {}): void {
  syscall("ioctl", fd, drain ? IOCTL.TCSETSW : IOCTL.TCSETS, termios.pack(settings));
}

/**
 * Makes each key readable at once, untranslated and without echo, and returns the function that undoes that. Output is
 * processed as before. With `signals`, Ctrl-C and Ctrl-Z still send theirs; otherwise they are read as bytes.
 * Without `flowControl`, so are Ctrl-S and Ctrl-Q.
 */
export function enterRawMode(fd: number, { signals = false, flowControl = true } = {}): () => void {
  const before = readTermios(fd);
  const { icanon, echo, echonl, iexten, isig } = LOCAL_FLAGS;
  const { icrnl, inlcr, igncr, ixon } = INPUT_FLAGS;
  const cc = Buffer.from(before.cc);
  cc[CONTROL_CHARACTERS.min] = 1;
  cc[CONTROL_CHARACTERS.time] = 0;
  const lflag = before.lflag & ~(icanon | echo | echonl | iexten | (signals ? 0 : isig));
  writeTermios(fd, { ...before, cc, lflag, iflag: before.iflag & ~(icrnl | inlcr | igncr | (flowControl ? 0 : ixon)) });
  return () => writeTermios(fd, before);
}

/** Drops what has been typed and not yet read. */
export function dropInput(fd: number): void {
  syscall("ioctl", fd, IOCTL.TCFLSH, 0);
}

/** What the kernel has been told. On a serial console that is 0 by 0: see `screenSize`. */
export function windowSize(fd: number): WindowSize {
  return winsize.read(query(fd, IOCTL.TIOCGWINSZ, winsize.size));
}

export function setWindowSize(fd: number, size: Partial<WindowSize>): void {
  const bytes = query(fd, IOCTL.TIOCGWINSZ, winsize.size);
  winsize.write(bytes, 0, size);
  syscall("ioctl", fd, IOCTL.TIOCSWINSZ, bytes);
}

/** The size to lay text out for: the terminal's if it has one, else `LINES` and `COLUMNS`, else 24 by 80. */
export function screenSize(fd: number | undefined, env: Readonly<Record<string, string | undefined>>): WindowSize {
  const known = fd === undefined ? undefined : windowSize(fd);
  const count = (text = ""): number => (/^\d{1,4}$/.test(text) ? Number(text) : 0);
  return { rows: known?.rows || count(env.LINES) || 24, columns: known?.columns || count(env.COLUMNS) || 80 };
}

export function foregroundGroup(fd: number): number {
  return query(fd, IOCTL.TIOCGPGRP, 4).readInt32LE();
}

/** A caller in the background must ignore or block SIGTTOU. */
export function setForegroundGroup(fd: number, group: number): void {
  syscall("ioctl", fd, IOCTL.TIOCSPGRP, new Uint8Array(Int32Array.of(group).buffer));
}
