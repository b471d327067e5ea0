/** From one menu to a running kernel: the countdown, the choice and the fallbacks. Disks and the network share this. */
import { firstOf } from "../../../base/abortable.ts";
import { describeError, Failure } from "../../../base/failure.ts";
import { Notifier } from "../../../base/notifier.ts";
import { pause } from "../../../base/pause.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import {
  type AnyEntry,
  type BootMenu,
  isDropped,
  isKernelEntry,
  type MenuEntry,
  type Outcome,
} from "../../loaders/entry.ts";
import { entryNamed, fullTitle, noSuchEntry } from "../listing.ts";
import type { LockedVolume } from "../sources/disks.ts";
import { type Admission, admit, heldBack, type Wanted } from "./admission.ts";
import { type Attempt, type AttemptRequest, attempt } from "./attempt.ts";
import { Countdown } from "./countdown.ts";
import type { Choice, MenuScene, MenuView, OpenMenu } from "./scene.ts";
import type { DiskSource, Offer, Program } from "./source.ts";
import type { Turn } from "./turn.ts";
import { type Candidate, unattendedOrder } from "./unattended.ts";
import { hasAnyToAskFor, neededFirst, unlock, unlockFor } from "./unlock.ts";

const DEFAULT_TIMEOUT = 5;
const PATIENCE_MS = 1000;

function keyOf(entry: AnyEntry): string {
  return isDropped(entry) ? `${entry.origin} ${entry.title}` : bootKey(entry);
}

class Session implements OpenMenu {
  readonly changes = new Notifier();
  readonly disks: DiskSource | undefined;
  readonly #offer: Offer;
  readonly #turn: Turn;
  /** Why each entry failed, by what it boots. */
  readonly #failures = new Map<string, string>();
  /** The entry that was asked for by name. A rescan makes new entries, so it is found again by what it boots. */
  #wanted: MenuEntry | undefined;
  #cache: { readonly inputs: readonly unknown[]; readonly admission: Admission & MenuView } | undefined;
  /** The config whose countdown has run out. */
  #counted: { readonly volume: string | undefined } | undefined;
  #hasShownMenu = false;
  #hasSaidWaiting = false;

  constructor(offer: Offer, turn: Turn) {
    this.#offer = offer;
    this.#turn = turn;
    this.disks = "entries" in offer.from ? undefined : offer.from;
  }

  get settings(): Turn["settings"] {
    return this.#turn.settings;
  }

  get offersNetwork(): boolean {
    return this.disks !== undefined && this.#turn.network !== undefined;
  }

  get #menu(): BootMenu<MenuEntry> {
    const { from } = this.#offer;
    return "entries" in from ? from : from.menu;
  }

  get #timeout(): number {
    return this.settings.timeout ?? this.view().leader?.menu.timeout ?? DEFAULT_TIMEOUT;
  }

  async run(): Promise<Outcome> {
    let isExhausted = !this.settings.forcesMenu && !(await this.#more());
    await this.#findWanted();
    for (let isAttended = false; ; ) {
      if (!isAttended && (await this.#unlockNeeded())) {
        isExhausted = !(await this.#more());
        continue;
      }
      const outcome = (isAttended || this.#isMenuDue()) && (await this.#showMenu(isAttended));
      if (outcome) return outcome;
      isAttended = false;
      // The scan behind the menu may have come upon a config that needs a passphrase.
      if (this.#needed().length > 0) continue;
      const candidate = this.#nextCandidate();
      if (candidate && !this.#mayBeOvertaken(candidate)) {
        const result = await this.#tryUnattended(candidate);
        if (typeof result === "string") return result;
        isAttended = result?.isAttended ?? false;
        isExhausted = false;
      } else if (candidate || !isExhausted) isExhausted = !(await this.#more(candidate && "for the order"));
      else return this.#giveUp();
    }
  }

  #nextCandidate(): Candidate | undefined {
    return this.view().candidates.find(({ entry }) => !this.#failures.has(keyOf(entry)));
  }

  /** An entry that was asked for by name comes before any config. */
  #needed(): LockedVolume[] {
    if (!this.disks || (this.#wanted && this.#failures.size === 0)) return [];
    return neededFirst(this.disks, this.#turn.includes, this.#nextCandidate()?.volume);
  }

  /** Returns whether anything was asked for. */
  async #unlockNeeded(): Promise<boolean> {
    const volumes = this.#needed();
    if (this.disks && volumes.length > 0) await unlock(volumes, this.disks, this.#turn);
    return volumes.length > 0;
  }

  async #unlockFor(entry: AnyEntry, isChosen: boolean): Promise<boolean> {
    return this.disks !== undefined && isKernelEntry(entry) && unlockFor(entry, isChosen, this.disks, this.#turn);
  }

  get offersUnlock(): boolean {
    return this.disks !== undefined && this.disks.encryption.locked().length > 0;
  }

  view(): Admission & MenuView {
    const inputs = [this.#menu, this.disks?.programs, this.disks?.obstacle?.text, this.#wanted];
    if (!this.#cache?.inputs.every((input, index) => input === inputs[index])) this.#cache = undefined;
    this.#cache ??= { inputs, admission: this.#admit() };
    return this.#cache.admission;
  }

  #admit(): Admission & MenuView {
    const { disks } = this;
    const menu = this.#menu;
    const { entries } = menu;
    const listed = (entry: MenuEntry | undefined): MenuEntry | undefined =>
      entry && (entries.includes(entry) ? entry : entries.find((each) => bootKey(each) === bootKey(entry)));
    const entry = listed(this.#wanted);
    const admission = disks
      ? admit(disks, this.#turn.includes, entry && { entry, by: this.#namedBy() })
      : { candidates: unattendedOrder(menu, entry), leader: { menu }, held: [] };
    // The default may be just what the user meant to avoid.
    const candidates = this.#wanted && !entry ? [] : admission.candidates;
    const mayBoot = ({ entry, role }: Candidate): boolean =>
      !isDropped(entry) && (role !== "one-shot" || this.settings.writes !== "none");
    const leading = admission.leader?.menu;
    const network = this.#turn.network?.yields && disks?.obstacle ? [heldBack("the network", disks.obstacle)] : [];
    return {
      leader: admission.leader,
      candidates,
      entries,
      programs: disks?.programs ?? [],
      held: [...network, ...admission.held],
      preferred: candidates.some((each) => each.entry === entry) ? entry : listed(leading?.entries[leading.default]),
      next: candidates.find(mayBoot)?.entry,
    };
  }

  #namedBy(): Wanted["by"] {
    return this.settings.isEntryFromFlag ? "flag" : /^\d+$/.test(this.#offer.entry ?? "") ? "number" : "name";
  }

  /** Waits for more entries, and says so if that takes a while. If none come, all that the disks hold is known. */
  async #more(wait?: "for the order"): Promise<boolean> {
    const { stage, name, signal } = this.#turn;
    if (!this.disks) return false;
    const timer = setTimeout(() => {
      if (!this.#hasSaidWaiting) void stage.say(name, "looking for disks");
      this.#hasSaidWaiting = true;
    }, PATIENCE_MS);
    try {
      if (await this.disks.more(signal, wait)) return true;
      if (this.#turn.network?.yields) await this.disks.survey(signal);
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Throws if the name matches nothing. */
  async #findWanted(): Promise<void> {
    const name = this.#offer.entry;
    if (name === undefined) return;
    do this.#wanted = entryNamed(this.#menu.entries, name);
    while (!this.#wanted && ((await this.#unlockNeeded()) || (await this.#more())));
    if (!this.#wanted) throw noSuchEntry(name, this.#menu.entries);
  }

  #mayBeOvertaken({ entry, volume = "" }: Candidate): boolean {
    if (this.#wanted && this.settings.isEntryFromFlag && keyOf(entry) === keyOf(this.#wanted)) return false;
    const step = this.disks?.stepOf(volume);
    return step !== undefined && this.disks?.mayBeOvertaken(step, volume) === true;
  }

  /** Each config that takes the lead gets its countdown, until something has been tried. */
  #isMenuDue(): boolean {
    const { stage, isFollowedByDisks } = this.#turn;
    const { leader, entries, programs, held, next } = this.view();
    const isCounted = this.#counted !== undefined && this.#counted.volume === leader?.volume;
    if (isCounted || this.#timeout === 0 || !stage.hasAudience) return false;
    // A config that waits for a person must not boot without one, however late it has come.
    if (stage.isAtPrompt) return this.#timeout === Infinity && next !== undefined && !this.#failures.has(keyOf(next));
    if (this.#failures.size > 0) return false;
    if (this.settings.forcesMenu) return true;
    // A menu with nothing but the network would only put off the question for a passphrase.
    const offersHeld = held.length > 0 && !(this.disks && hasAnyToAskFor(this.disks));
    return (entries.length > 0 || offersHeld || programs.length > 0) && (leader !== undefined || !isFollowedByDisks);
  }

  /** Undefined if the time ran out, or nobody is there any more. */
  async #showMenu(isAttended: boolean): Promise<Outcome | undefined> {
    const { stage, signal } = this.#turn;
    this.#hasShownMenu = true;
    for (let [isStopped, failure]: [boolean, string | undefined] = [isAttended, undefined]; ; ) {
      const countdown = new Countdown(this.#timeout);
      if (isStopped) countdown.stop();
      const scene = (choose: MenuScene["choose"]): MenuScene => ({
        kind: "menu",
        menu: this,
        countdown,
        failure,
        choose,
      });
      const result = await firstOf(
        [(stop) => stage.present(scene, countdown, stop), (stop) => this.#scanBehindMenu(countdown, stop)],
        signal,
      );
      if (result === "expired" && !stage.isOccupied) break;
      if (typeof result === "string") {
        // With no client to show it, the menu would expire again at once.
        if (result === "expired") await pause(PATIENCE_MS, signal);
        [isStopped, failure] = [stage.isOccupied, undefined];
        continue;
      }
      const outcome = await this.#follow(result.answer);
      if (typeof outcome === "string") return outcome;
      [isStopped, failure] = [true, outcome?.failure];
    }
    this.#counted = { volume: this.view().leader?.volume };
    return undefined;
  }

  /** Takes in disks for as long as the menu is shown. It ends if another config takes the lead during the countdown. */
  async #scanBehindMenu(countdown: Countdown, signal: AbortSignal): Promise<"idle"> {
    const { stage } = this.#turn;
    const leader = this.view().leader?.volume;
    for (const { disks } = this; disks; ) {
      await stage.untilVacant(signal);
      const hasMore = await disks.more(signal, "for a row");
      this.changes.notify();
      if (!countdown.isStopped && this.view().leader?.volume !== leader) return "idle";
      if (!hasMore) await disks.changed(signal).then(() => this.changes.notify());
    }
    await pause(Infinity, signal);
    return "idle";
  }

  async complete(): Promise<void> {
    const { stage, signal } = this.#turn;
    // Another console may start a rescan meanwhile.
    while (this.disks && !stage.isOccupied && !(await this.disks.complete(signal)));
  }

  async rescan(): Promise<void> {
    await this.disks?.release();
    await this.complete();
  }

  async #follow(choice: Choice): Promise<Attempt | undefined> {
    const { stage, network, signal } = this.#turn;
    const failed = (failure: string): Attempt => ({ failure, isAttended: true });
    if (stage.isOccupied) return failed("Someone is using a shell on another console.");
    if (choice.kind === "boot") {
      const { origin } = choice.entry;
      const isIt = (each: MenuEntry): boolean => each.origin === origin && fullTitle(each) === fullTitle(choice.entry);
      let entry: MenuEntry | undefined = choice.entry;
      while (entry && (await this.#unlockFor(entry, true))) entry = this.#menu.entries.find(isIt);
      return entry && this.#attempt(entry, { edited: choice.edited });
    }
    if (choice.kind === "program") return this.#startProgram(choice.program);
    if (choice.kind === "leave") return this.complete().then(() => "done");
    if (choice.kind === "unlock") {
      if (this.disks) await unlock(this.disks.encryption.locked(), this.disks, this.#turn);
      return this.complete().then(() => undefined);
    }
    try {
      const outcome = await network?.boot();
      if (outcome === "done") return outcome;
      return failed(outcome === "local" ? "The server says to boot from the disks." : "Nothing on the network boots.");
    } catch (error) {
      signal.throwIfAborted();
      await stage.say(this.#turn.name, describeError(error));
      return failed(describeError(error));
    }
  }

  async #startProgram(program: Program): Promise<Attempt> {
    const { stage, name, signal } = this.#turn;
    try {
      await this.#turn.startProgram(program);
      return "done";
    } catch (error) {
      signal.throwIfAborted();
      const failure = `${program.title}: ${describeError(error)}`;
      await stage.say(name, failure);
      return { failure, isAttended: true };
    }
  }

  #attempt(entry: AnyEntry, request: Omit<AttemptRequest, "mayInterrupt">): Promise<Attempt> {
    const mayInterrupt = (): boolean => this.#hasShownMenu || Boolean(this.disks?.stalled().late.length);
    return attempt(entry, { ...request, mayInterrupt }, this.#offer, this.#turn);
  }

  /** Undefined if the entry turns out not to be the next one after all. */
  async #tryUnattended({ entry, role, volume = "" }: Candidate): Promise<Attempt | undefined> {
    const { disks } = this;
    const isAdmitted = async (): Promise<boolean> => {
      if (!disks?.stepOf(volume)?.yields) return true;
      // A fixed disk may have appeared meanwhile.
      await disks.survey(this.#turn.signal);
      return this.view().candidates.some((each) => keyOf(each.entry) === keyOf(entry));
    };
    if (!(await isAdmitted())) return undefined;
    // A fallback does not wait for a passphrase, as another disk may boot without a person.
    if (role !== "fallback" && (await this.#unlockFor(entry, false))) return undefined;
    const confirm = async (): Promise<void> => {
      if (!(await isAdmitted())) throw new Failure("REFUSED", `it is not started, because ${disks?.obstacle?.text}`);
    };
    const result = await this.#attempt(entry, { role, confirm });
    if (typeof result === "object" && !result.isAttended) this.#failures.set(keyOf(entry), result.failure);
    return result;
  }

  #giveUp(): Outcome {
    const { reasons } = this.#turn;
    const { entries, programs, held } = this.view();
    const untried = entries.filter((entry) => !this.#failures.has(keyOf(entry))).length;
    if (untried > 0) {
      reasons.add("hints", [`the other entries (${untried}) boot only if they are chosen, at the menu or by --entry`]);
    }
    const hintFor = ({ title, unavailable }: Program): string =>
      `${title} ${unavailable ? `is unavailable: ${unavailable}` : "boots only if it is chosen, at boot --menu"}`;
    reasons.add("hints", programs.slice(0, 1).map(hintFor));
    reasons.add("held", held);
    // The first to be tried was the default.
    reasons.add("failures", [...this.#failures.values()].reverse());
    return "failed";
  }
}

/** Offers a menu, and boots from it. Returns only if no kernel was started. */
export function runSession(offer: Offer, turn: Turn): Promise<Outcome> {
  return new Session(offer, turn).run();
}
