/**
 * Lets work that must not be left half done be undone or finished before a signal ends the process. The process may be
 * a shell's, so only signals that would end it are caught, only meanwhile, and it still dies of them.
 */
import { setImmediate as nextTurn } from "node:timers/promises";
import { orElse } from "../../base/or-else.ts";
import { dieOf, hasDefaultDisposition, setDisposition } from "./dispositions.ts";
import { catchSignals, SIGNAL, type SignalName } from "./signals.ts";

const FATAL: readonly SignalName[] = ["HUP", "INT", "QUIT", "TERM", "XCPU"];

/** What a signal does to the work: it is undone at once by this function, it is finished first, or it is told to end. */
type Remedy = (() => void) | "finish" | AbortController;

const guarded = new Set<{ readonly remedy: Remedy }>();
let caught: { readonly names: readonly SignalName[]; readonly until: AbortController } | undefined;
/** Set while the handlers are being taken down. */
let releasing: Promise<void> | undefined;
let received: number | undefined;

function dieIfDue(): void {
  if (received === undefined) return;
  const remedies = [...guarded].map(({ remedy }) => remedy);
  for (const remedy of remedies) if (remedy instanceof AbortController) remedy.abort();
  if (!remedies.every((remedy) => typeof remedy === "function")) return;
  for (const remedy of remedies) orElse(undefined, remedy);
  dieOf(received);
}

function startCatching(): NonNullable<typeof caught> {
  // The kernel sends PID 1 no signal that it does not catch.
  const names = process.pid === 1 ? [] : FATAL.filter((name) => hasDefaultDisposition(SIGNAL[name]));
  const until = new AbortController();
  const receive = (signal: number): void => {
    received ??= signal;
    dieIfDue();
  };
  catchSignals(names, receive, until.signal);
  return { names, until };
}

async function stopCatching(): Promise<void> {
  for (const name of caught?.names ?? []) setDisposition(SIGNAL[name], "default");
  // A signal that came before this would be lost with its listener. It takes two turns to be sure to pass the poll.
  await nextTurn();
  await nextTurn();
  caught?.until.abort();
  [caught, releasing] = [undefined, undefined];
}

export async function guardAgainstSignals<T>(remedy: Remedy, work: () => Promise<T>): Promise<T> {
  while (releasing) await releasing;
  caught ??= startCatching();
  const guard = { remedy };
  guarded.add(guard);
  try {
    return await work();
  } finally {
    guarded.delete(guard);
    dieIfDue();
    if (guarded.size === 0) {
      releasing = stopCatching();
      await releasing;
    }
  }
}

/** For work that tidies up when its signal is aborted. A fatal signal does that, as `given` does, and waits for it. */
export function endingOnSignals<T>(given: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  return guardAgainstSignals(stop, () => work(AbortSignal.any([given, stop.signal])));
}
