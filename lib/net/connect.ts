/** A TCP connection to a name that may have several addresses. */
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Family } from "./address.ts";
import { resolveHost } from "./resolver.ts";

const HEAD_START_MS = 500;

/**
 * Each address gets a head start before the next is tried beside it, and the first to answer wins (RFC 8305). Node's own
 * way abandons an address when it starts the next, so a slow server loses to a dead one. `signal` closes the connection.
 */
export async function connectTo(host: string, port: number, signal: AbortSignal, family?: Family): Promise<Socket> {
  const addresses = await resolveHost(host, signal, family);
  const sockets: Socket[] = [];
  const tries: Promise<Socket>[] = [];
  let winner: Socket | undefined;
  try {
    for (const address of addresses) {
      signal.throwIfAborted();
      const socket = connect({ host: address, port, signal, noDelay: true }).on("error", () => {});
      const attempt = once(socket, "connect").then(() => socket);
      sockets.push(socket);
      tries.push(attempt);
      const turnIsOver = [attempt, sleep(HEAD_START_MS, undefined, { ref: false })];
      winner = await Promise.race([Promise.any(tries), ...turnIsOver]).catch(() => undefined);
      if (winner) return winner;
    }
    winner = await Promise.any(tries).catch<never>(({ errors }: AggregateError) => Promise.reject(errors[0]));
    return winner;
  } finally {
    for (const socket of sockets) if (socket !== winner) socket.destroy();
  }
}
