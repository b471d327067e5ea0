/** From a menu to a running kernel: the choice, the countdown and the fallbacks. Disks and the network share this. */
import { describeError, Failure } from "../../base/failure.ts";
import { bootKey } from "../loaders/boot-key.ts";
import {
  type AnyEntry,
  type BootEntry,
  type BootMenu,
  isDropped,
  isKernelEntry,
  type MenuEntry,
  type Outcome,
} from "../loaders/entry.ts";
import { parseCount } from "../loaders/words.ts";
import type { Discovery } from "./discovery.ts";
import { Denied, type Gate, needsPassword } from "./gate.ts";
import { fullTitle, noSuchEntry } from "./listing.ts";
import { Offer } from "./offer.ts";
import { type BootSettings, isDryRun, pcrOf } from "./options.ts";
import { requireWrites, saveState } from "./saved-state.ts";
import { type BootContext, type Start, startEntry } from "./start-entry.ts";
import { type Candidate, unattendedOrder } from "./unattended.ts";

const DEFAULT_TIMEOUT = 5;
const PATIENCE_MS = 1000;
/** iPXE in the dress of a Linux kernel. It needs the BIOS, which is gone once Linux has started. */
const IPXE_PROGRAM = /\.l?krn(\?|$)/i;

export interface Booting {
  readonly settings: BootSettings;
  readonly context: BootContext;
  readonly gate: Gate;
  /** Runs the script that an entry gives to `ipxe.lkrn`. Throws if it has none. */
  runIpxe?(entry: BootEntry): Promise<Outcome>;
}

/** How an attempt at one entry ended. `isDenied` says that someone gave a wrong password. */
export type Attempt = Exclude<Outcome, "failed"> | { readonly failure: string; readonly isDenied: boolean };

function entryNamed({ entries }: BootMenu<MenuEntry>, name: string): MenuEntry | undefined {
  const numbered = entries[(parseCount(name) ?? 0) - 1];
  return (
    numbered ??
    entries.find(({ id }) => id === name) ??
    // systemd-boot's ids end in the suffix of their file.
    entries.find(({ id }) => id === name.replace(/\.(conf|efi)$/, "")) ??
    entries.find((entry) => [entry.title, fullTitle(entry)].includes(name))
  );
}

function keyOf(entry: AnyEntry): string {
  return isDropped(entry) ? `${entry.origin} ${entry.title}` : bootKey(entry);
}

class Session {
  readonly #offer: Offer;
  readonly #booting: Booting;
  /** Why each entry failed, by what it boots. */
  readonly #failures = new Map<string, string>();
  #hasSaidWaiting = false;

  constructor(offer: Offer, booting: Booting) {
    this.#offer = offer;
    this.#booting = booting;
  }

  async run(): Promise<Outcome> {
    const offer = this.#offer;
    const { settings, context } = this.#booting;
    if (!settings.forcesMenu) await this.#more();
    const wanted = await this.#wanted();
    // Someone who has failed to give a password is at the console, so the menu comes back and waits.
    for (let timeout = settings.timeout ?? offer.menu.timeout ?? DEFAULT_TIMEOUT; ; timeout = Infinity) {
      const hasMenu = timeout > 0 && (settings.forcesMenu || offer.menu.entries.length > 0);
      const chosen =
        hasMenu && context.stdin.isTerminal && context.stdout.isTerminal && (await this.#menu(timeout, wanted));
      const outcome = chosen || (await this.#unattended(wanted));
      if (outcome) return outcome;
    }
  }

  async #menu(timeout: number, wanted: MenuEntry | undefined): Promise<Outcome | undefined> {
    const { runMenu } = await import("./menu/boot-menu.ts");
    const { settings, gate } = this.#booting;
    const mayBoot = ({ entry, role }: Candidate): boolean =>
      !isDropped(entry) && (role !== "one-shot" || settings.writes !== "none");
    return runMenu({
      ...this.#booting,
      offer: this.#offer,
      timeout,
      wanted,
      unattended: (menu) => unattendedOrder(menu, wanted).find(mayBoot)?.entry,
      attempt: (entry, edited) => this.#attempt(entry, { edited }, () => gate.pass(entry.locks)),
    });
  }

  /** Waits for more entries, and says so if that takes a while. */
  #more(): Promise<boolean> {
    const timer = setTimeout(() => {
      if (!this.#hasSaidWaiting) this.#offer.discovery?.messages.say("looking for disks");
      this.#hasSaidWaiting = true;
    }, PATIENCE_MS);
    return this.#offer.more().finally(() => clearTimeout(timer));
  }

  /** Throws if the name matches nothing: the default may be just what the user meant to avoid. */
  async #wanted(): Promise<MenuEntry | undefined> {
    const offer = this.#offer;
    const name = this.#booting.settings.entry;
    if (name === undefined) return undefined;
    do {
      const entry = entryNamed(offer.menu, name);
      if (entry) return entry;
    } while (await this.#more());
    await this.#diagnose();
    throw noSuchEntry(name, offer.menu.entries);
  }

  async #start(entry: BootEntry, start: Start): Promise<Exclude<Outcome, "failed">> {
    const { settings, context, runIpxe } = this.#booting;
    if (!runIpxe || !IPXE_PROGRAM.test(entry.kernel.path)) {
      await startEntry(entry, settings, context, start);
      return "done";
    }
    if (!isDryRun(settings)) await saveState(entry, settings, start.isOneShot ?? false, context.warn);
    const outcome = await runIpxe({ ...entry, cmdline: start.edited ?? entry.cmdline });
    if (outcome === "failed" || (outcome === "local" && this.#offer.discovery)) {
      throw new Failure("FAILED", "its iPXE script started no kernel");
    }
    return outcome;
  }

  /** `admit` throws if the entry must not boot. */
  async #attempt(entry: AnyEntry, start: Start, admit: () => Promise<void>): Promise<Attempt> {
    const { signal, warn } = this.#booting.context;
    try {
      if (isDropped(entry)) throw new Failure("BAD_CONFIG", `${entry.origin}: ${entry.why}`);
      await admit();
      return isKernelEntry(entry) ? await this.#start(entry, start) : "local";
    } catch (error) {
      signal.throwIfAborted();
      const failure = `${entry.title || "the default"}: ${describeError(error)}`;
      await warn(failure);
      return { failure, isDenied: error instanceof Denied };
    }
  }

  /** Only a default waits for a password, as under GRUB. Any other entry that wants one is passed over. */
  async #admit({ entry, role }: Candidate): Promise<void> {
    const { settings, gate } = this.#booting;
    const locks = entry.locks?.filter(({ sparesDefault }) => role === "fallback" || !sparesDefault) ?? [];
    if (role === "one-shot") requireWrites(settings);
    if (role === "default") await gate.pass(locks);
    else if (locks[0]) throw needsPassword(locks[0]);
  }

  async #diagnose(): Promise<void> {
    for (const line of this.#offer.discovery?.diagnose() ?? []) await this.#booting.context.warn(line);
  }

  /** Undefined if someone was asked for a password, and did not give it. */
  async #unattended(wanted: MenuEntry | undefined): Promise<Outcome | undefined> {
    do {
      for (const candidate of unattendedOrder(this.#offer.menu, wanted)) {
        const { entry, role } = candidate;
        if (this.#failures.has(keyOf(entry))) continue;
        const result = await this.#attempt(entry, { isOneShot: role === "one-shot" }, () => this.#admit(candidate));
        if (typeof result === "string") return result;
        if (result.isDenied) return undefined;
        this.#failures.set(keyOf(entry), result.failure);
      }
    } while (await this.#more());
    await this.#diagnose();
    const untried = this.#offer.menu.entries.filter((entry) => !this.#failures.has(keyOf(entry))).length;
    const rest =
      untried > 0 ? [`the other entries (${untried}) boot only if they are chosen, at the menu or by --entry`] : [];
    await this.#booting.context.warn(["found nothing that boots", ...this.#failures.values(), ...rest].join("\n  "));
    return "failed";
  }
}

/** Offers a menu, or what discovery finds, and boots from it. Returns only if no kernel was started. */
export async function offerMenu(from: BootMenu<MenuEntry> | Discovery, booting: Booting): Promise<Outcome> {
  await pcrOf(booting.settings);
  const offer = new Offer(from);
  try {
    return await new Session(offer, booting).run();
  } finally {
    await offer.release();
  }
}
