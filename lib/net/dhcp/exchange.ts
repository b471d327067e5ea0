/** Asking until an answer comes, as both versions of DHCP do. */

import { backoff } from "../../../base/backoff.ts";
import { clockMs } from "../../../base/clock.ts";
import { describeError, Failure, type FailureCode, hasCode } from "../../../base/failure.ts";
import type { Datagram, Socket } from "../../linux/socket.ts";
import type { DhcpRequest } from "./lease.ts";

const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 8000;
const REMINDER_MS = 10_000;
/** An interface that has only just come up may not be able to send yet. */
const NOT_YET: readonly FailureCode[] = ["EADDRNOTAVAIL", "ENETUNREACH", "ENETDOWN", "ENOBUFS", "EAGAIN"];
const NOT_YET_WAIT_MS = 200;

/** Picks out the awaited answer. It throws if the packet is malformed. */
export type Accept<T> = (datagram: Datagram) => T | undefined;

export class Exchange {
  readonly #socket: Socket;
  readonly #request: DhcpRequest;
  readonly #protocol: string;
  readonly #started = clockMs();
  readonly #complaints = new Set<string>();
  #hasReminded = false;

  constructor(socket: Socket, request: DhcpRequest, protocol: string) {
    this.#socket = socket;
    this.#request = request;
    this.#protocol = protocol;
  }

  get elapsedMs(): number {
    return clockMs() - this.#started;
  }

  /** Each complaint is made once, however often the cause comes. */
  complain(message: string): void {
    if (!this.#complaints.has(message)) this.#request.report(`${this.#protocol}: ${message}`);
    this.#complaints.add(message);
  }

  async listen<T>(waitMs: number, accept: Accept<T>): Promise<T | undefined> {
    const deadline = Math.min(clockMs() + waitMs, this.#started + this.#request.timeoutMs);
    for (;;) {
      const datagram = await this.#socket.receive(deadline, this.#request.signal);
      if (!datagram) return undefined;
      try {
        const answer = accept(datagram);
        if (answer !== undefined) return answer;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.complain(`ignoring a bad packet: ${describeError(error)}`);
      }
    }
  }

  /** Sends up to `tries` times. Returns undefined if they went unanswered, and throws when the time is up. */
  async ask<T>(name: string, tries: number, send: () => void, accept: Accept<T>): Promise<T | undefined> {
    const { timeoutMs, trace } = this.#request;
    const seconds = (ms: number): number => Math.round(ms / 1000);
    for (let sent = 0; sent < tries; ) {
      if (this.elapsedMs >= timeoutMs) {
        throw new Failure("FAILED", `no ${this.#protocol} lease within ${seconds(timeoutMs)} s`);
      }
      if (!this.#hasReminded && this.elapsedMs > REMINDER_MS) {
        this.#hasReminded = true;
        const time = `${seconds(this.elapsedMs)} of ${seconds(timeoutMs)} s`;
        this.#request.report(`still waiting for a ${this.#protocol} server (${time})`);
      }
      let waitMs = NOT_YET_WAIT_MS;
      try {
        send();
        trace?.(`sent ${name}`);
        waitMs = backoff(++sent, FIRST_WAIT_MS, LONGEST_WAIT_MS);
      } catch (error) {
        if (!hasCode(error, NOT_YET)) throw error;
      }
      const answer = await this.listen(waitMs, accept);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }
}
