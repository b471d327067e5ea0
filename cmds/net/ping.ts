import { defineCommand } from "mkinitramfs/command";
import { clockMs } from "../../base/clock.ts";
import { describeError, failureOf } from "../../base/failure.ts";
import { usageError } from "../../lib/command/options.ts";
import { Output } from "../../lib/command/streams.ts";
import { familyOf } from "../../lib/net/address.ts";
import { chosenFamily, FAMILY_OPTIONS, milliseconds, wholeNumber } from "../../lib/net/arguments.ts";
import { resolveHost } from "../../lib/net/resolver.ts";
import { EchoSocket } from "../../lib/utilities/net/icmp.ts";

const SEQUENCES = 0x10000;
const IPV4_OVERHEAD = 28;
const MAX_SIZE = 65507;

class Tally {
  readonly started = clockMs();
  sent = 0;
  received = 0;
  errors = 0;
  #least = Number.POSITIVE_INFINITY;
  #most = 0;
  #sum = 0;
  #squares = 0;

  add(time: number): void {
    this.received++;
    this.#least = Math.min(this.#least, time);
    this.#most = Math.max(this.#most, time);
    this.#sum += time;
    this.#squares += time * time;
  }

  summary(host: string): string {
    const { sent, received, errors } = this;
    const loss = Number(((100 * (sent - received)) / (sent || 1)).toFixed(4));
    const mean = this.#sum / received;
    const times = [this.#least, mean, this.#most, Math.sqrt(Math.max(0, this.#squares / received - mean * mean))];
    return (
      `\n--- ${host} ping statistics ---\n${sent} packets transmitted, ${received} received, ` +
      `${errors ? `+${errors} errors, ` : ""}${loss}% packet loss, time ${Math.round(clockMs() - this.started)}ms\n` +
      `${received ? `rtt min/avg/max/mdev = ${times.map((time) => time.toFixed(3)).join("/")} ms` : ""}\n`
    );
  }
}

export default defineCommand({
  summary: "send ICMP echo requests to a host",
  operands: "HOST",
  details: "The status is 0 if the host answered, 1 if it did not, and 2 for any other error.",
  errorStatus: 2,
  options: {
    ...FAMILY_OPTIONS,
    c: { value: "COUNT", help: "stop after this many requests" },
    i: { value: "SECONDS", help: "the time between requests (default 1)" },
    I: { value: "SOURCE", help: "send from this interface or address" },
    n: { help: "show addresses, not names, as is always done" },
    q: { help: "show only the first line and the summary" },
    s: { value: "BYTES", help: "the size of the data (default 56)" },
    t: { value: "TTL", help: "the time to live" },
    w: { value: "SECONDS", help: "stop after this long, or when COUNT answers have come" },
    W: { value: "SECONDS", help: "how long to wait for the last answer (default 10)" },
  },
  async run({ options, operands: [host, extra], stdout, signal: outer, warn, surroundings }) {
    if (host === undefined || extra !== undefined) throw usageError("needs one host");
    const count = options.c === undefined ? Number.POSITIVE_INFINITY : wholeNumber(options.c, "-c", 1);
    const size = wholeNumber(options.s ?? "56", "-s", 0, MAX_SIZE);
    const ttl = options.t === undefined ? undefined : wholeNumber(options.t, "-t", 1, 255);
    const interval = Math.max(1, milliseconds(options.i ?? "1", "-i"));
    const lastWait = milliseconds(options.W ?? "10", "-W");
    const limit = milliseconds(options.w ?? "0", "-w");
    const [address] = await resolveHost(host, outer, chosenFamily(options));
    const socket = new EchoSocket(address, { from: options.I, ttl });
    const interrupt = new AbortController();
    const onInterrupt = (): void => interrupt.abort();
    const signal = AbortSignal.any([outer, interrupt.signal]);
    const tally = new Tally();
    const end = tally.started + (limit || Number.POSITIVE_INFINITY);
    const sentAt = new Map<number, number>();
    const isDone = (): boolean => tally.received + (limit ? 0 : tally.errors) >= count || clockMs() >= end;
    if (surroundings.ownsProcess) process.once("SIGINT", onInterrupt);
    try {
      const sizes = familyOf(address) === 4 ? `${size}(${size + IPV4_OVERHEAD}) bytes of data.` : `${size} data bytes`;
      await stdout.write(`PING ${host} (${address}) ${sizes}\n`);
      for (let isLast = false; !isLast && !isDone(); ) {
        const sequence = ++tally.sent % SEQUENCES;
        isLast = !limit && tally.sent >= count;
        sentAt.set(sequence, clockMs());
        try {
          socket.send(sequence, size);
        } catch (error) {
          if (tally.sent === 1) throw failureOf(address, error);
          await warn(`${address}: ${describeError(error)}`);
        }
        const until = Math.min(end, clockMs() + (isLast ? lastWait : interval));
        while (!isDone()) {
          const answer = await socket.receive(until, signal);
          if (!answer) break;
          const time = clockMs() - (sentAt.get(answer.sequence) ?? 0);
          if (!sentAt.delete(answer.sequence)) continue;
          if (answer.error) tally.errors++;
          else tally.add(time);
          const line = answer.error
            ? `From ${answer.from} icmp_seq=${answer.sequence} ${answer.error}`
            : `${answer.size} bytes from ${answer.from}: icmp_seq=${answer.sequence} ttl=${answer.ttl} time=${time.toFixed(3)} ms`;
          if (!options.q) await stdout.write(`${line}\n`);
        }
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      process.off("SIGINT", onInterrupt);
      socket.close();
    }
    // Ctrl-C is how ping is ended, so the summary goes out in spite of it.
    await new Output(surroundings.stdout, AbortSignal.timeout(1000)).write(tally.summary(host));
    return tally.received >= (limit && options.c ? count : 1) ? 0 : 1;
  },
});
