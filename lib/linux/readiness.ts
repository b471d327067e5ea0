/**
 * Waits for a descriptor without reading from it. Node's own ways do not fit descriptors that are shared with other
 * programs: its sockets make them non-blocking and read ahead, and a read in its thread pool cannot be cancelled, so it
 * would swallow the next line typed. We keep an epoll set of our own, and have libuv watch that.
 */
import { closeSync } from "node:fs";
import { struct } from "../../base/struct.ts";
import { duplicate } from "./descriptors.ts";
import { cCallback, cFunction, eventLoopAddress } from "./ffi.ts";
import { syscall } from "./syscall.ts";

type Direction = "read" | "write";

interface Waiter {
  readonly fd: number;
  readonly direction: Direction;
  wake(): void;
}

/** POLLIN and POLLOUT, which epoll shares. */
const EVENTS = { read: 1, write: 4 } as const;
const EPOLL_CLOEXEC = 0o2000000;
const EPOLL_CTL = { ADD: 1, DEL: 2 } as const;
const UV_POLL = 8;
const UV_READABLE = 1;

/** A `struct pollfd`: the descriptor, then the events. It is filled by hand, as it comes before each read and write. */
const pollFd = new Int32Array(2);
/** Large enough for both the packed and the aligned form. */
const epollEvent = struct("epoll_event", { events: "u32", data: 12 });

const poll = cFunction("poll", { arguments: ["pointer", "u64", "i32"], return: "i32" });
const malloc = cFunction("malloc", { arguments: ["u64"], return: "pointer" });
const handleSize = cFunction("uv_handle_size", { arguments: ["i32"], return: "u64" });
const pollInit = cFunction("uv_poll_init", { arguments: ["pointer", "pointer", "i32"], return: "i32" });
const pollStart = cFunction("uv_poll_start", { arguments: ["pointer", "i32", "pointer"], return: "i32" });
const pollStop = cFunction("uv_poll_stop", { arguments: ["pointer"], return: "i32" });

const waiters = new Set<Waiter>();
let watcher: { readonly epoll: number; update(): void } | undefined;

function createWatcher(): NonNullable<typeof watcher> {
  const epoll = syscall("epoll_create1", EPOLL_CLOEXEC);
  const handle = malloc(handleSize(UV_POLL));
  pollInit(eventLoopAddress(), handle, epoll);
  // Promises do not advance inside a C callback, so the waiters are woken from an ordinary task.
  const onReady = cCallback(() => {
    setImmediate(() => {
      for (const waiter of waiters) if (isReady(waiter.fd, waiter.direction)) waiter.wake();
    });
  });
  return { epoll, update: () => (waiters.size > 0 ? pollStart(handle, UV_READABLE, onReady) : pollStop(handle)) };
}

/**
 * Whether a read, or a write of up to PIPE_BUF bytes, would return at once, with data or with an error. With
 * `timeoutMs`, the whole process waits up to that long for it.
 */
export function isReady(fd: number, direction: Direction, timeoutMs = 0): boolean {
  pollFd[0] = fd;
  pollFd[1] = EVENTS[direction];
  return poll(pollFd, 1n, timeoutMs) > 0;
}

/** Holds up the whole process until `fd` is ready. */
export function blockUntilReady(fd: number, direction: Direction): void {
  while (!isReady(fd, direction, -1));
}

/** Resolves when `fd` is ready, or rejects with the signal's reason. */
export async function whenReady(fd: number, direction: Direction, signal?: AbortSignal): Promise<void> {
  // Asked again after each wake-up, because another waiter may have used the descriptor first.
  while (!isReady(fd, direction)) {
    signal?.throwIfAborted();
    watcher ??= createWatcher();
    const { epoll, update } = watcher;
    // A copy, because epoll takes a descriptor only once, and its owner may close it meanwhile.
    const copy = duplicate(fd);
    const { promise, resolve } = Promise.withResolvers<void>();
    const waiter: Waiter = { fd: copy, direction, wake: () => resolve() };
    try {
      syscall("epoll_ctl", epoll, EPOLL_CTL.ADD, copy, epollEvent.pack({ events: EVENTS[direction] }));
      waiters.add(waiter);
      signal?.addEventListener("abort", waiter.wake);
      update();
      await promise;
      syscall("epoll_ctl", epoll, EPOLL_CTL.DEL, copy, null);
    } finally {
      signal?.removeEventListener("abort", waiter.wake);
      waiters.delete(waiter);
      closeSync(copy);
      update();
    }
    signal?.throwIfAborted();
  }
}
