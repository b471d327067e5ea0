/** One pass through the order: it gives each source its turn. */
import { firstOf } from "../../../base/abortable.ts";
import { describeError, explainError, Failure } from "../../../base/failure.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import type { BootEntry, Outcome } from "../../loaders/entry.ts";
import { describeProgram } from "../listing.ts";
import { type BootSettings, isDryRun } from "../options.ts";
import { heldBack } from "./admission.ts";
import { type DiskStep, isDiskStep, type Step } from "./order.ts";
import { Reasons } from "./reasons.ts";
import { runSession } from "./session.ts";
import type { BootSource, DiskSource, Program, Visit } from "./source.ts";
import type { Stage } from "./stage.ts";
import type { Guard, Start, Turn } from "./turn.ts";
import { unlockAny } from "./unlock.ts";

/** How the machine starts an entry. `say` and `print` reach the consoles. */
export type Starter = (entry: BootEntry, start: Start & Pick<Visit, "say" | "print">) => Promise<void>;

export interface ProgramStart extends Pick<Visit, "say"> {
  /** The number of the firmware's option. */
  readonly option: number;
  /** Is awaited once the firmware has taken the request. */
  beforeReset(): Promise<void>;
}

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
  /** Resets the machine into one of the firmware's options. Returns only by throwing. */
  startProgram(start: ProgramStart): Promise<void>;
}

export interface RoundRequest extends PlanParts {
  readonly signal: AbortSignal;
  /** What the disks' entries boot, of those that earlier turns have seen. The round adds to it. */
  readonly seen: Set<string>;
  /** Throws if nothing may boot unattended just now. */
  checkUnattended?(): Promise<void>;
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

function hasDisks(groups: readonly Group[]): boolean {
  return groups.some((group) => !("kind" in group));
}

export class Round {
  readonly reasons = new Reasons();
  /** Whether a server has sent the boot on to the disks. */
  wasSentToDisks = false;
  /** Whether a source has ended with an error, which has been shown. */
  hasThrown = false;
  readonly #request: RoundRequest;
  #hasTriedDisks = false;

  constructor(request: RoundRequest) {
    this.#request = request;
  }

  /** `again` says that a disk appeared during the network's turn, and that a new round should start at once. */
  async run(): Promise<Outcome | "again"> {
    const { order, stage, disks, network, only, signal } = this.#request;
    stage.work();
    if (only) return this.#visit(only, this.#turnOf(only, signal));
    const groups = groupsOf(order);
    try {
      for (const [index, group] of groups.entries()) {
        const later = groups.slice(index + 1);
        const outcome = "kind" in group ? await this.#tryNetwork(group, later) : await this.#tryDisks(group, later);
        if (outcome !== "failed") return outcome;
      }
      return await this.#tryEncrypted();
    } finally {
      if (this.#hasTriedDisks && disks) {
        this.reasons.add("devices", disks.describe());
        this.reasons.add("problems", disks.reasons());
      }
      if (network) this.reasons.add("network", network.reasons());
    }
  }

  /** When nothing else has booted, the system may be in an encrypted volume that no config names. */
  async #tryEncrypted(): Promise<Outcome> {
    const { order, disks, network, signal } = this.#request;
    if (!disks || !this.#hasTriedDisks) return "failed";
    const mayRecover = network !== undefined && order.some((step) => step.kind === "net" && !step.yields);
    while (await unlockAny(disks, this.#turnOf(disks, signal), mayRecover)) {
      const outcome = await this.#tryDisks(this.wasSentToDisks ? undefined : order.filter(isDiskStep), []);
      if (outcome !== "failed") return outcome;
    }
    return "failed";
  }

  async #visit(source: BootSource, turn: Turn): Promise<Outcome> {
    try {
      return await source.visit(this.#visitOf(turn));
    } catch (error) {
      turn.signal.throwIfAborted();
      this.hasThrown = true;
      await turn.stage.say(source.name, explainError(error));
      this.reasons.add(source === this.#request.network ? "network" : "failures", [explainError(error)]);
      return "failed";
    }
  }

  /** `steps` is undefined for all the disks. */
  async #tryDisks(steps: readonly DiskStep[] | undefined, later: readonly Group[]): Promise<Outcome> {
    const { order, settings, disks, network, signal, seen } = this.#request;
    if (!disks || (steps && this.wasSentToDisks)) return "failed";
    this.#hasTriedDisks = true;
    const net = later.find((group) => "kind" in group);
    const bootNetwork = (source: BootSource): Promise<Outcome> =>
      source.visit(this.#visitOf(this.#turnOf(source, signal, { isChosen: true })));
    const outcome = await this.#visit(disks, {
      ...this.#turnOf(disks, signal),
      // The flag of `pxeboot` names one of the server's entries.
      settings: !steps && settings.isEntryFromFlag ? { ...settings, entry: undefined } : settings,
      includes: (step) => !steps || steps.includes(step) || !order.includes(step),
      isFollowedByDisks: hasDisks(later),
      network: net && network && { yields: net.yields ?? false, boot: () => bootNetwork(network) },
    });
    for (const entry of disks.menu.entries) seen.add(bootKey(entry));
    return outcome;
  }

  async #tryNetwork({ yields = false }: Step, later: readonly Group[]): Promise<Outcome | "again"> {
    const { disks, network, stage, signal } = this.#request;
    if (!network) return "failed";
    const confirm = async (): Promise<void> => {
      if (yields) await disks?.survey(signal);
      if (yields && disks?.obstacle) throw new Failure("REFUSED", heldBack("the network", disks.obstacle));
    };
    try {
      await confirm();
    } catch (error) {
      signal.throwIfAborted();
      this.reasons.add("held", [describeError(error)]);
      return "failed";
    }
    if (this.#hasTriedDisks && disks)
      await stage.say(disks.name, "found nothing that boots on the disks; trying the network");
    const tasks: ((stop: AbortSignal) => Promise<Outcome | "again">)[] = [
      (stop) => this.#visit(network, this.#turnOf(network, stop, { confirm })),
    ];
    // Behind the prompt every source has failed already, so a new disk need not wait even for a network that precedes it.
    if (disks && (this.#hasTriedDisks || (stage.isAtPrompt && hasDisks(later)))) {
      tasks.push((stop) =>
        this.#watchDisks(disks, yields, stop).then(() => (this.#hasTriedDisks ? "again" : "failed")),
      );
    }
    const outcome = await firstOf(tasks, signal);
    if (outcome !== "local") return outcome === "refused" ? "failed" : outcome;
    if (!disks) return "local";
    await stage.say(network.name, "going on to the disks, as the config says");
    this.wasSentToDisks = true;
    return this.#tryDisks(undefined, []);
  }

  /** Resolves when the disks have new entries, or when the network has to yield to one of them. */
  async #watchDisks(disks: DiskSource, yields: boolean, signal: AbortSignal): Promise<void> {
    const { stage, seen } = this.#request;
    for (; ; await disks.changed(signal)) {
      await stage.untilVacant(signal);
      await (yields ? disks.survey(signal) : disks.complete(signal));
      const hasNews = (yields && disks.obstacle) || disks.menu.entries.some((entry) => !seen.has(bootKey(entry)));
      if (!hasNews || stage.isOccupied) continue;
      // An entry that this order never tries must end the network's turn only once.
      for (const entry of disks.menu.entries) seen.add(bootKey(entry));
      return;
    }
  }

  /** `guard` holds for every entry that is started in the turn. */
  #turnOf(source: BootSource, signal: AbortSignal, guard: Guard = {}): Turn {
    const { stage, settings } = this.#request;
    const { name } = source;
    return {
      name,
      stage,
      settings,
      signal,
      reasons: this.reasons,
      includes: () => true,
      isFollowedByDisks: false,
      start: (entry, start) => this.#start(name, entry, start, guard),
      startProgram: (program) => this.#startProgram(name, program),
      visitUnder: (inner) => this.#visitOf(this.#turnOf(source, signal, inner)),
    };
  }

  async #start(name: string, entry: BootEntry, start: Start, guard: Guard): Promise<void> {
    const { stage, settings, checkUnattended } = this.#request;
    const isChosen = start.isChosen || guard.isChosen;
    const confirm = async (): Promise<void> => {
      await start.confirm?.();
      if (!isChosen) await guard.confirm?.();
      if (!isChosen) await checkUnattended?.();
      start.signal.throwIfAborted();
      await this.#announce(name, entry);
    };
    if (!isChosen) await checkUnattended?.();
    if (!settings.noLoad) await stage.say(name, `loading ${entry.title}`, "once");
    const say = (message: string): Promise<void> => stage.say(name, message);
    await this.#request.start(entry, { ...start, confirm, say, print: (text) => stage.print(text) });
  }

  async #startProgram(name: string, program: Program): Promise<void> {
    const { stage, settings, disks, startProgram } = this.#request;
    const { title, option, unavailable } = program;
    if (option === undefined) throw new Failure("NOT_FOUND", `${unavailable}`);
    if (isDryRun(settings)) return stage.print(describeProgram(title, program));
    if (settings.writes === "none")
      throw new Failure("REFUSED", "writes are forbidden, so the firmware's BootNext cannot be set");
    const beforeReset = async (): Promise<void> => {
      await stage.say(name, `restarting into ${title}`, "always");
      await disks?.release();
    };
    await startProgram({ option, beforeReset, say: (message) => stage.say(name, message) });
  }

  /** The last words before the jump. */
  async #announce(name: string, entry: BootEntry): Promise<void> {
    const { stage, disks } = this.#request;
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
