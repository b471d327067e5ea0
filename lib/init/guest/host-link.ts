/** Init's line to `mkinitramfs run`. Writes wait for the host, which gives the script's output its back-pressure. */
import { openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { describeError } from "../../../base/failure.ts";
import { orElse } from "../../../base/or-else.ts";
import { pause } from "../../../base/pause.ts";
import { kernelText } from "../../linux/kernel-files.ts";
import { type Channel, encodeFrame, encodeLine, PORT_NAME, SETUP_FILE, type Setup } from "../script-protocol.ts";

const PORTS = "/sys/class/virtio-ports";
const DRIVER = "/sys/bus/virtio/drivers/virtio_console";
const LOOK_MS = 10;
const MAX_LOOKS = 500;
/** A line is one write, which a terminal keeps apart from other programs' writes. */
const LINE_BYTES = 1440;

export type Send = (channel: Channel, bytes: Buffer) => void;

export function readSetup(): Setup {
  return JSON.parse(readFileSync(SETUP_FILE, "utf8")) as Setup;
}

function namesIn(directory: string): string[] {
  return orElse([], () => readdirSync(directory));
}

/** Undefined if the kernel has no driver for it. The driver learns of its ports a moment after it has started. */
export async function openPort(): Promise<number | undefined> {
  if (!namesIn(DRIVER).some((name) => name.startsWith("virtio"))) return undefined;
  for (let looks = 0; looks < MAX_LOOKS; looks++) {
    const port = namesIn(PORTS).find((name) => kernelText(`${PORTS}/${name}/name`) === PORT_NAME);
    if (port) return orElse(undefined, () => openSync(`/dev/${port}`, "r+"));
    await pause(LOOK_MS);
  }
  return undefined;
}

function sendOnConsole(channel: Channel, bytes: Buffer): void {
  for (let at = 0; at === 0 || at < bytes.length; at += LINE_BYTES) {
    writeFileSync(1, encodeLine(channel, bytes.subarray(at, at + LINE_BYTES)));
  }
}

export function senderOn(port: number | undefined): Send {
  return port === undefined ? sendOnConsole : (channel, bytes) => writeFileSync(port, encodeFrame(channel, bytes));
}

/** The host stops the machine when it reads this, and nothing else may start meanwhile. */
export function giveUp(error: unknown, send: Send = sendOnConsole): Promise<never> {
  send("failure", Buffer.from(describeError(error)));
  return new Promise(() => {});
}
