/**
 * The one owner of a boot: it gives each source its turn, in order, and decides what may start. It makes no system
 * call, so every scenario runs on fake devices and a fake clock.
 */
import { firstOf } from "../../../base/abortable.ts";
import { describeError, explainError, Failure } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import type { BootEntry, Outcome } from "../../loaders/entry.ts";
import type { BootSettings } from "../options.ts";
import { heldBack } from "./admission.ts";
import { type DiskStep, isDiskStep, type Step } from "./order.ts";
import { Reasons } from "./reasons.ts";
import { runSession } from "./session.ts";
import type { BootSource, DiskSource, Visit } from "./source.ts";
import type { Stage } from "./stage.ts";
import type { Start, Turn } from "./turn.ts";

/** How the machine starts an entry. `say` and `print` reach the consoles. */
export type Starter = (entry: BootEntry, start: Start & Pick<Visit, "say" | "print">) => Promise<void>;

export interface PlanParts {
  readonly order: readonly Step[];
  readonly settings: BootSettings;
  readonly stage: Stage;
  /** The disks are there for a server's `LOCALBOOT` too, even if the order does not have them. */
  readonly disks?: DiskSource;
  readonly network?: BootSource;
  /** A source that is tried in place of the order, such as the one menu of `esxiboot`. */
  readonly only?: BootSource;
  readonly start: Starter;
}

/** The steps that share one turn: a run of disk steps, or the network. */
type Group = readonly DiskStep[] | Exclude<Step, DiskStep>;

function groupsOf(order: readonly Step[]): Group[] {
  const groups: (DiskStep[] | Exclude<Step, DiskStep>)[] = [];
  for (const step of order) {
    const last = groups.at(-1);
    if (!isDiskStep(step)) groups.push(step);
    else if (Array.isArray(last)) last.push(step);
    else groups.push([step]);
  }
  return groups;
}

/** One pass through the order. */
export class Round {
  readonly reasons = new Reasons();
  /** Whether a server has sent the boot on to the disks. */
  wasSentToDisks = false;
  /** Whether a source has ended with an error, which has been shown. */
  hasThrown = false;
  readonly #parts: PlanParts;
  readonly #signal: AbortSignal;
  readonly #groups: readonly Group[];
  /** Throws if an unattended boot must not start just now. */
  readonly #checkUnattended: () => Promise<void>;
  #hasTriedDisks = false;

  constructor(parts: PlanParts, signal: AbortSignal, checkUnattended: () => Promise<void> = async () => {}) {
    this.#parts = parts;
    this.#signal = signal;
    this.#groups = groupsOf(parts.order);
    this.#checkUnattended = checkUnattended;
  }

  /** `again` says that a disk appeared during the network's turn, and that a new round should start at once. */
  async run(): Promise<Outcome | "again"> {
    const { stage, disks, network, only } = this.#parts;
    stage.work();
    if (only) return this.#visit(only, this.#turnOf(only, this.#signal));
    try {
      for (const [index, group] of this.#groups.entries()) {
        const later = this.#groups.slice(index + 1);
        const outcome = "kind" in group ? await this.#tryNetwork(group, later) : await this.#tryDisks(group, later);
        if (outcome !== "failed") return outcome;
      }
      return "failed";
    } finally {
      if (this.#hasTriedDisks && disks) {
        this.reasons.add("devices", disks.describe());
        this.reasons.add("problems", disks.reasons());
      }
      if (network) this.reasons.add("network", network.reasons());
    }
  }

  /** Gives a source its turn. */
  async #visit(source: BootSource, turn: Turn): Promise<Outcome> {
    try {
      return await source.visit(this.#visitOf(turn));
    } catch (error) {
      turn.signal.throwIfAborted();
      this.hasThrown = true;
      await turn.stage.say(source.name, explainError(error));
      this.reasons.add(source === this.#parts.network ? "network" : "failures", [explainError(error)]);
      return "failed";
    }
  }

  /** `steps` is undefined for all the disks. */
  async #tryDisks(steps: readonly DiskStep[] | undefined, later: readonly Group[]): Promise<Outcome> {
    const { disks, network } = this.#parts;
    if (!disks || (steps && this.wasSentToDisks)) return "failed";
    this.#hasTriedDisks = true;
    const net = later.find((group) => "kind" in group);
    const bootNetwork = (source: BootSource): Promise<Outcome> =>
      source.visit(this.#visitOf(this.#turnOf(source, this.#signal, { isChosen: true })));
    const turn = this.#turnOf(disks, this.#signal);
    // The flag of `pxeboot` names one of the server's entries.
    const isServers = !steps && turn.settings.isEntryFromFlag;
    return this.#visit(disks, {
      ...turn,
      settings: isServers ? { ...turn.settings, entry: undefined } : turn.settings,
      includes: (step) => !steps || steps.includes(step) || !this.#parts.order.includes(step),
      isFollowedByDisks: later.some((group) => !("kind" in group)),
      network: net && network && { yields: net.yields ?? false, boot: () => bootNetwork(network) },
    });
  }

  async #tryNetwork({ yields }: Step, later: readonly Group[]): Promise<Outcome | "again"> {
    const { disks, network, stage } = this.#parts;
    if (!network) return "failed";
    const confirm = async (): Promise<void> => {
      if (yields) await disks?.survey(this.#signal);
      if (yields && disks?.obstacle) throw new Failure("REFUSED", heldBack("the network", disks.obstacle));
    };
    try {
      await confirm();
    } catch (error) {
      this.#signal.throwIfAborted();
      this.reasons.add("held", [describeError(error)]);
      return "failed";
    }
    // Behind the prompt every source has failed already, so a new disk need not wait for the network's turn to end.
    const watchesDisks = disks && (this.#hasTriedDisks || (stage.isAtPrompt && later.length > 0));
    const outcome = await firstOf<Outcome | "again">(
      [
        (signal) => this.#visit(network, this.#turnOf(network, signal, { confirm })),
        ...(watchesDisks ? [(signal: AbortSignal) => this.#watchDisks(disks, yields ?? false, signal)] : []),
      ],
      this.#signal,
    );
    if (outcome !== "local") return outcome === "refused" ? "failed" : outcome;
    if (!disks) return "local";
    await stage.say(network.name, "going on to the disks, as the config says");
    this.wasSentToDisks = true;
    return this.#tryDisks(undefined, []);
  }

  /** Ends when the disks have new entries, or when the network has to yield to one of them. */
  async #watchDisks(disks: DiskSource, yields: boolean, signal: AbortSignal): Promise<"again"> {
    const known = new Set(disks.menu.entries.map(bootKey));
    if (!this.#hasTriedDisks) {
      await disks.complete(signal);
      for (const entry of disks.menu.entries) known.add(bootKey(entry));
    }
    do {
      await disks.changed(signal);
      await disks.survey(signal);
    } while (!(yields && disks.obstacle) && disks.menu.entries.every((entry) => known.has(bootKey(entry))));
    return "again";
  }

  /** `always` holds for every entry that is started in the turn. */
  #turnOf({ name }: BootSource, signal: AbortSignal, always: Pick<Start, "isChosen" | "confirm"> = {}): Turn {
    const { stage, settings } = this.#parts;
    const start: Turn["start"] = async (entry, given) => {
      const check = async (): Promise<void> =>
        given.isChosen || always.isChosen ? undefined : this.#checkUnattended();
      const confirm = async (): Promise<void> => {
        await given.confirm?.();
        if (!given.isChosen) await always.confirm?.();
        await check();
        given.signal.throwIfAborted();
        await this.#announce(name, entry);
      };
      await check();
      if (!settings.noLoad) await stage.say(name, `loading ${entry.title}`, "once");
      const say = (message: string): Promise<void> => stage.say(name, message);
      await this.#parts.start(entry, { ...given, confirm, say, print: (text) => stage.print(text) });
    };
    return {
      name,
      stage,
      settings,
      signal,
      reasons: this.reasons,
      includes: () => true,
      isFollowedByDisks: false,
      start,
    };
  }

  /** The last words before the jump. */
  async #announce(name: string, entry: BootEntry): Promise<void> {
    const { stage, disks } = this.#parts;
    const { late = [] } = disks?.stalled() ?? {};
    if (late.length > 0) await stage.say(name, `given up on, with no answer so far: ${late.join(", ")}`, "always");
    if (stage.isAtPrompt) await stage.say(name, `starting ${entry.title}`, "always");
    else stage.log(name, `starting ${entry.title}`);
  }

  #visitOf(turn: Turn): Visit {
    const { name, stage, settings, signal } = turn;
    return {
      settings,
      signal,
      say: (message) => stage.say(name, message),
      print: (text) => stage.print(text),
      lockConsole: stage.lockConsole,
      offer: (offer) => runSession(offer, turn),
      start: (entry) => turn.start(entry, { signal }),
      ask: (dialogue, countdown) => stage.ask(dialogue, countdown, signal),
    };
  }
}

export class Plan {
  readonly #parts: PlanParts;
  #order: readonly Step[];
  #round: Round;

  constructor(parts: PlanParts) {
    this.#parts = parts;
    this.#order = parts.order;
    this.#round = new Round(parts, new AbortController().signal);
  }

  get lastRound(): Pick<Round, "wasSentToDisks" | "hasThrown" | "reasons"> {
    return this.#round;
  }

  /** Resolves when a device has come, gone or recovered since the last round, if that tried the disks. */
  async disksChanged(signal: AbortSignal): Promise<void> {
    const { disks } = this.#parts;
    const usesDisks = this.#order.some(isDiskStep) || this.#round.wasSentToDisks;
    await (disks && usesDisks ? disks.changed(signal) : pause(Infinity, signal));
  }

  /** A person may repair or wipe a disk, so what was known of the disks no longer counts. */
  async letGo(): Promise<void> {
    await this.#parts.disks?.release({ forgets: true });
  }

  /**
   * Tries every source once, and leaves nothing mounted. Returns only if no kernel was started. `checkUnattended`
   * throws if nothing may boot unattended just now.
   */
  async run(signal: AbortSignal, checkUnattended?: () => Promise<void>): Promise<Outcome> {
    const { stage, disks } = this.#parts;
    const stopListening = stage.beforeLogIn(() => this.letGo());
    try {
      for (;;) {
        this.#round = new Round({ ...this.#parts, order: this.#order }, signal, checkUnattended);
        const outcome = await this.#round.run();
        // A disk's script has asked for signed images, so nothing from the network may ever boot.
        if (outcome === "refused") this.#order = this.#order.filter(isDiskStep);
        if (outcome !== "again") return outcome;
      }
    } finally {
      await disks?.release();
      stopListening();
    }
  }
}
