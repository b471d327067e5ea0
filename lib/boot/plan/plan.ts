/**
 * The one owner of a boot: it decides what is tried, and what may start. It makes no system call, so every scenario
 * runs on fake devices and a fake clock.
 */
import { pause } from "../../../base/pause.ts";
import type { Outcome } from "../../loaders/entry.ts";
import { isDiskStep, type Step } from "./order.ts";
import { Reasons } from "./reasons.ts";
import { type PlanParts, Round } from "./round.ts";

type RoundResult = Pick<Round, "wasSentToDisks" | "hasThrown" | "reasons">;

export class Plan {
  readonly #parts: PlanParts;
  readonly #seen = new Set<string>();
  #order: readonly Step[];
  #lastRound: RoundResult = { wasSentToDisks: false, hasThrown: false, reasons: new Reasons() };

  constructor(parts: PlanParts) {
    this.#parts = parts;
    this.#order = parts.order;
  }

  get lastRound(): RoundResult {
    return this.#lastRound;
  }

  /** Resolves when a device has come, gone or recovered since the last round, if that tried the disks. */
  async disksChanged(signal: AbortSignal): Promise<void> {
    const { disks } = this.#parts;
    const usesDisks = this.#order.some(isDiskStep) || this.#lastRound.wasSentToDisks;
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
        const round = new Round({ ...this.#parts, order: this.#order, signal, seen: this.#seen, checkUnattended });
        this.#lastRound = round;
        const outcome = await round.run();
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
