/**
 * How `mkinitramfs run` and init talk. The host appends the script and the setup to the image. Init answers in frames:
 * on a virtio serial port, or without one on the console, in marked lines of base64 that no terminal changes.
 */
import type { ChunkReader } from "../../initramfs/chunk-reader.ts";

export const SCRIPT_FILE = "/run-command.sh";
export const SETUP_FILE = "/run-setup.json";
/** Holds the drivers for the port and the shares, apart from the image's own modules and their index. */
export const DRIVERS_DIRECTORY = "/run-drivers";
export const PORT_NAME = "mkinitramfs";

export interface Setup {
  /** The names of the files in `DRIVERS_DIRECTORY`, in the order to load them. */
  readonly drivers: readonly string[];
  readonly shares: readonly { readonly tag: string; readonly path: string }[];
  /** Set by `dev`: init takes changes from the port, and runs the script again. */
  readonly repeats: boolean;
}

const CHANNELS = [
  "stdout",
  "stderr",
  /** The script's exit status, in digits. */
  "status",
  /** Why the script cannot run, or a share cannot be mounted. */
  "failure",
  /** A run of the script begins. */
  "started",
  /** The records of /dev/kmsg from before the first run. */
  "history",
  /** Its later records. */
  "kernel",
  /** Sent every second, so that the host can tell that this kernel still runs. */
  "alive",
  /** From the host: end the script's processes. */
  "stop",
  /** From the host: a `Change` as a line of JSON, and then a file's content. */
  "change",
  /** From the host: run the script again. */
  "run",
] as const;

export type Channel = (typeof CHANNELS)[number];

export interface Frame {
  readonly channel: Channel;
  readonly bytes: Buffer;
}

export type Change = { readonly path: string } & (
  | { readonly type: "file" | "directory"; readonly mode: number }
  | { readonly type: "symlink"; readonly target: string }
  | { readonly type: "removed" }
);

export const LINE_MARK = "@@mkinitramfs ";
const LINE = new RegExp(`${LINE_MARK}(${CHANNELS.join("|")}) ([A-Za-z0-9+/=]*)@@`);
/** On the port, a frame starts with its channel's index in one byte, and its length in four. */
const HEADER_SIZE = 5;

export function encodeLine(channel: Channel, bytes: Buffer): string {
  return `${LINE_MARK}${channel} ${bytes.toString("base64")}@@\n`;
}

/** `before` is what someone else had written on that line of the console. */
export function decodeLine(line: string): (Frame & { readonly before: string }) | undefined {
  const match = LINE.exec(line);
  if (!match) return undefined;
  const [, channel, data = ""] = match;
  return { channel: channel as Channel, bytes: Buffer.from(data, "base64"), before: line.slice(0, match.index) };
}

export function encodeFrame(channel: Channel, bytes: Buffer = Buffer.alloc(0)): Buffer {
  const header = Buffer.alloc(HEADER_SIZE, CHANNELS.indexOf(channel));
  header.writeUInt32LE(bytes.length, 1);
  return Buffer.concat([header, bytes]);
}

export async function* readFrames(port: ChunkReader): AsyncGenerator<Frame> {
  for (;;) {
    const header = await port.take(HEADER_SIZE);
    const channel = header.length === HEADER_SIZE && CHANNELS[header.readUInt8(0)];
    if (!channel) return;
    yield { channel, bytes: await port.take(header.readUInt32LE(1)) };
  }
}
