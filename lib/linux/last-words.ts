/** What is done just before this kernel stops. None of it is worth staying for, so all of it may fail. */

import { closeSync, readdirSync } from "node:fs";
import { toBytes } from "../../base/bytes.ts";
import { clockMs } from "../../base/clock.ts";
import { struct } from "../../base/struct.ts";
import { openedConsoles } from "./console.ts";
import { syscall } from "./syscall.ts";

const TIOCOUTQ = 0x5411;
const POLL_MS = 10;
/** A console that flow control has stopped must not hold up the boot. */
const MAX_DRAIN_MS = 5000;

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SIOCGIFFLAGS = 0x8913;
const SIOCSIFFLAGS = 0x8914;
const IFF = { UP: 1, LOOPBACK: 8 } as const;
const ifreq = struct("ifreq", { name: 16, flags: "u16", unused: 22 });

function ignoringErrors(attempt: () => void): void {
  try {
    attempt();
  } catch {}
}

/** A serial line is slow, and what it has not sent by the jump is lost. */
export function drainTerminals(): void {
  const deadline = clockMs() + MAX_DRAIN_MS;
  const waiting = Buffer.alloc(4);
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (const fd of [1, 2, ...openedConsoles().map((device) => device.fd)]) {
    ignoringErrors(() => {
      while (syscall("ioctl", fd, TIOCOUTQ, waiting) === 0 && waiting.readInt32LE() > 0) {
        if (clockMs() > deadline) return;
        Atomics.wait(pause, 0, 0, POLL_MS);
      }
    });
  }
}

/** So that no network card writes into the next kernel's memory. */
export function takeInterfacesDown(): void {
  ignoringErrors(() => {
    const names = readdirSync("/sys/class/net");
    const fd = syscall("socket", AF_UNIX, SOCK_DGRAM, 0);
    for (const name of names) {
      ignoringErrors(() => {
        const request = ifreq.pack({ name: toBytes(name) });
        syscall("ioctl", fd, SIOCGIFFLAGS, request);
        const { flags } = ifreq.read(request);
        if (flags & IFF.LOOPBACK || !(flags & IFF.UP)) return;
        syscall("ioctl", fd, SIOCSIFFLAGS, ifreq.pack({ name: toBytes(name), flags: flags & ~IFF.UP }));
      });
    }
    closeSync(fd);
  });
}
