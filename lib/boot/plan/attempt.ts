/** One try at one entry. */
import { describeError, Failure } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { type AnyEntry, type BootEntry, isDropped, isKernelEntry, type Outcome } from "../../loaders/entry.ts";
import { Denied, needsPassword } from "../consoles/gate.ts";
import type { Terminal } from "../consoles/terminal.ts";
import { isDryRun } from "../options.ts";
import { openLoaderVariables, requireWrites, saveState } from "../saved-state.ts";
import { Countdown } from "./countdown.ts";
import { recoveryLocks } from "./recovery.ts";
import type { Offer } from "./source.ts";
import type { Start, Turn } from "./turn.ts";
import { type Candidate, locksAgainst } from "./unattended.ts";
import { requireUnlocked } from "./unlock.ts";

/** iPXE in the dress of a Linux kernel. It needs the BIOS, which is gone once Linux has started. */
const IPXE_PROGRAM = /\.l?krn(\?|$)/i;
const LOOK_MS = 250;

/** `isAttended` says that someone has given a wrong password, or has pressed Ctrl-C. */
export type Attempt = Exclude<Outcome, "failed"> | { readonly failure: string; readonly isAttended: boolean };

export interface AttemptRequest extends Omit<Start, "signal"> {
  /** Undefined if a person has chosen the entry, and has given any passwords. */
  readonly role?: Candidate["role"];
  /** Whether Ctrl-C may end the load yet. Where the config shows no menu, a key must not lead to one for no reason. */
  mayInterrupt(): boolean;
}

class Interrupted extends Failure {}

/** Only a default waits for a password, as under GRUB. Any other entry that wants one is passed over. */
async function passLocks(entry: AnyEntry, role: Candidate["role"], { stage, settings, signal }: Turn): Promise<void> {
  const isNamedByKernel = settings.entry !== undefined && !settings.isEntryFromFlag;
  const shut = [...(isNamedByKernel ? recoveryLocks(entry, stage.imageLock) : []), ...locksAgainst(entry, role)];
  if (role === "one-shot") requireWrites(settings);
  const [first] = shut;
  if (!first) return;
  const askAt = (terminal: Terminal): Promise<boolean> => terminal.pass(shut).then(() => true);
  if (role !== "default" || !(await stage.ask(askAt, new Countdown(Infinity), signal))) throw needsPassword(first);
}

async function load(entry: BootEntry, request: AttemptRequest, turn: Turn): Promise<void> {
  const over = new AbortController();
  const signal = AbortSignal.any([turn.signal, over.signal]);
  let isAsked = false;
  const interrupt = async (): Promise<void> => {
    if (isAsked) return;
    isAsked = true;
    while (!request.mayInterrupt()) await pause(LOOK_MS, signal);
    over.abort(new Interrupted("ECANCELED", "interrupted"));
  };
  turn.stage.work(() => void interrupt().catch(() => {}));
  try {
    await turn.start(entry, { ...request, signal, isChosen: !request.role, isOneShot: request.role === "one-shot" });
  } catch (error) {
    throw over.signal.reason ?? error;
  } finally {
    over.abort();
    turn.stage.work();
  }
}

async function runIpxe(entry: BootEntry, request: AttemptRequest, offer: Offer, turn: Turn): Promise<Attempt> {
  const { settings, stage, name } = turn;
  await request.confirm?.();
  if (!isDryRun(settings)) {
    const warn = (text: string): Promise<void> => stage.say(name, text);
    const variables = entry.systemdBoot && (await openLoaderVariables(settings, warn));
    await saveState(entry, settings, { isOneShot: request.role === "one-shot", variables, warn });
  }
  const visit = turn.visitUnder({ isChosen: !request.role, confirm: request.confirm });
  const outcome = (await offer.runIpxe?.({ ...entry, cmdline: request.edited ?? entry.cmdline }, visit)) ?? "failed";
  if (outcome === "failed" || (outcome === "local" && !("entries" in offer.from))) {
    throw new Failure("FAILED", "its iPXE script started no kernel");
  }
  return outcome;
}

export async function attempt(entry: AnyEntry, request: AttemptRequest, offer: Offer, turn: Turn): Promise<Attempt> {
  try {
    if (isDropped(entry)) throw new Failure("BAD_CONFIG", `${entry.origin}: ${entry.why}`);
    if (request.role) await passLocks(entry, request.role, turn);
    if (!isKernelEntry(entry)) return "local";
    if (!("entries" in offer.from)) requireUnlocked(entry, offer.from);
    if (offer.runIpxe && IPXE_PROGRAM.test(entry.kernel.path)) return await runIpxe(entry, request, offer, turn);
    await load(entry, request, turn);
    return "done";
  } catch (error) {
    turn.signal.throwIfAborted();
    const failure = `${entry.title || "the default"}: ${describeError(error)}`;
    await turn.stage.say(turn.name, failure, "once");
    return { failure, isAttended: error instanceof Denied || error instanceof Interrupted };
  }
}
