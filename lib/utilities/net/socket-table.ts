/** The kernel's lists of sockets, from `/proc/net`. */
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { isMissing } from "../../../base/failure.ts";
import { orElse } from "../../../base/or-else.ts";
import { formatAddress } from "../../net/address.ts";

/** By the kernel's numbers. */
const TCP_STATES =
  "- ESTABLISHED SYN_SENT SYN_RECV FIN_WAIT1 FIN_WAIT2 TIME_WAIT CLOSE CLOSE_WAIT LAST_ACK LISTEN CLOSING".split(" ");
const UNIX_TYPES: Readonly<Record<number, string>> = { 1: "STREAM", 2: "DGRAM", 5: "SEQPACKET" };
const UNIX_ACCEPTS = 0x10000;
const UNIX_CONNECTED = 3;

export interface InternetSocket {
  readonly local: string;
  readonly remote: string;
  readonly state: string;
  readonly isListening: boolean;
  readonly toReceive: number;
  readonly toSend: number;
  readonly inode: string;
}

export interface UnixSocket {
  readonly references: number;
  readonly type: string;
  readonly state: string;
  readonly isListening: boolean;
  readonly inode: string;
  readonly path: string;
}

function rowsOf(table: string): string[][] {
  try {
    return readFileSync(`/proc/net/${table}`, "utf8")
      .split("\n")
      .slice(1, -1)
      .map((line) => line.trim().split(/ +/));
  } catch (error) {
    if (isMissing(error) && table.endsWith("6")) return [];
    throw error;
  }
}

function hex(text: string = "0"): number {
  return Number.parseInt(text, 16);
}

/** Addresses are written as words in the machine's byte order. */
function endpoint(text: string): string {
  const [address = "", port] = text.split(":");
  return `${formatAddress(Buffer.from(address, "hex").swap32())}:${hex(port) || "*"}`;
}

/** `table` is `tcp`, `udp` or `raw`, perhaps followed by 6. */
export function internetSockets(table: string): InternetSocket[] {
  return rowsOf(table).map(([, local = "", remote = "", number, queues = "", , , , , inode = ""]) => {
    const [toSend = 0, toReceive = 0] = queues.split(":").map((count) => hex(count));
    const state = TCP_STATES[hex(number)] ?? "UNKNOWN";
    const isListening = state === (table.startsWith("tcp") ? "LISTEN" : "CLOSE");
    const shown = table.startsWith("tcp") || !isListening ? state : "";
    return { local: endpoint(local), remote: endpoint(remote), state: shown, isListening, toReceive, toSend, inode };
  });
}

export function unixSockets(): UnixSocket[] {
  return rowsOf("unix").map(([, references, , flags, type, state, inode = "", ...path]) => {
    const isListening = (hex(flags) & UNIX_ACCEPTS) !== 0;
    return {
      references: hex(references),
      type: UNIX_TYPES[hex(type)] ?? "UNKNOWN",
      state: isListening ? "LISTENING" : hex(state) === UNIX_CONNECTED ? "CONNECTED" : "",
      isListening,
      inode,
      path: path.join(" "),
    };
  });
}

/** `PID/NAME` by a socket's inode, for the processes that we may look into. */
export function socketOwners(): Map<string, string> {
  const owners = new Map<string, string>();
  for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    try {
      const owner = `${pid}/${readFileSync(`/proc/${pid}/comm`, "utf8").trim()}`;
      for (const fd of readdirSync(`/proc/${pid}/fd`)) {
        const inode = /^socket:\[(\d+)\]$/.exec(targetOf(`/proc/${pid}/fd/${fd}`))?.[1];
        if (inode) owners.set(inode, owner);
      }
    } catch {
      // The process has ended, or is not ours.
    }
  }
  return owners;
}

function targetOf(link: string): string {
  return orElse("", () => readlinkSync(link));
}
