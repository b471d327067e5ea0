/** The speed of a serial line, as it is coded in `cflag`. */
import { readTermios, type Termios, writeTermios } from "./terminal.ts";

export const SPEED_MASK = 0o10017;
/** The first 16 have the codes 0 to 15, and the rest those from 0o10001. */
// biome-ignore format: a table
const SPEEDS = [
  0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800,
  500_000, 576_000, 921_600, 1_000_000, 1_152_000, 1_500_000, 2_000_000, 2_500_000, 3_000_000, 3_500_000, 4_000_000,
];

export function speedOf({ cflag }: Termios): number {
  const code = cflag & SPEED_MASK;
  return SPEEDS[code < 16 ? code : (code & 15) + 15] ?? 0;
}

/** Undefined if the kernel has no such speed. */
export function speedBits(speed: string): number | undefined {
  const index = SPEEDS.map(String).indexOf(speed);
  return index < 0 ? undefined : index < 16 ? index : 0o10000 + index - 15;
}

/** A speed that the kernel does not have leaves the line as it is. */
export function setSpeed(fd: number, speed: string): void {
  const bits = speedBits(speed);
  const settings = readTermios(fd);
  if (bits) writeTermios(fd, { ...settings, cflag: (settings.cflag & ~SPEED_MASK) | bits });
}
