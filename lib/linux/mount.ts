import { type Call, syscall } from "./syscall.ts";

/** Flags of mount(2). */
export const MS = {
  RDONLY: 1,
  NOSUID: 2,
  NODEV: 4,
  NOEXEC: 8,
  SYNCHRONOUS: 16,
  REMOUNT: 32,
  DIRSYNC: 128,
  NOATIME: 1024,
  NODIRATIME: 2048,
  BIND: 4096,
  MOVE: 8192,
  REC: 16384,
  SILENT: 32768,
  UNBINDABLE: 1 << 17,
  PRIVATE: 1 << 18,
  SLAVE: 1 << 19,
  SHARED: 1 << 20,
  RELATIME: 1 << 21,
  STRICTATIME: 1 << 24,
  LAZYTIME: 1 << 25,
} as const;

/** Flags of umount2(2). */
export const MNT = { FORCE: 1, DETACH: 2 } as const;

export interface MountRequest {
  readonly source: string;
  readonly target: string;
  readonly type?: string;
  readonly flags?: number;
  /** The file system's own options, joined by commas. */
  readonly data?: string;
}

/** For a mount that may block. */
export function mountCall({ source, target, type, flags = 0, data }: MountRequest): Call {
  return ["mount", source, target, type ?? null, flags, data || null];
}

export function unmountCall(target: string, flags: number): Call {
  return ["umount2", target, flags];
}

export function mount(request: MountRequest): void {
  syscall(...mountCall(request));
}

export function unmount(target: string, flags = 0): void {
  syscall(...unmountCall(target, flags));
}
