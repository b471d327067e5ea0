/** When a person is asked for the passphrase of an encrypted volume, and for how long. */
import { firstOf } from "../../../base/abortable.ts";
import { describeError, Failure } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import type { BootEntry, BootMenu, DeviceTest } from "../../loaders/entry.ts";
import type { LockedVolume } from "../sources/disks.ts";
import { whyHeld } from "./admission.ts";
import { Countdown } from "./countdown.ts";
import type { DiskSource, Need } from "./source.ts";
import type { Turn } from "./turn.ts";

/** How long a question that no config has called for may keep a machine from trying the rest again. */
const LAST_RESORT_SECONDS = 120;
const QUIET_MS = 10_000;

type Asker = Pick<Turn, "stage" | "name" | "signal">;

interface Manner {
  readonly seconds?: number;
  /** Whether the question ends when a disk with new entries appears. */
  readonly givesWay?: boolean;
}

function isLocked({ encryption }: DiskSource, { id }: LockedVolume): boolean {
  return encryption.locked().some((each) => each.id === id);
}

/** Resolves when a new device has made the question needless: it has the key file, or something else to boot. */
async function untilNeedless(
  volume: LockedVolume,
  disks: DiskSource,
  { givesWay }: Manner,
  signal: AbortSignal,
): Promise<"needless"> {
  const known = new Set(disks.menu.entries.map(bootKey));
  for (;;) {
    await disks.encryption.deviceChanged(signal);
    await disks.complete(signal);
    if (!isLocked(disks, volume) || (givesWay && disks.menu.entries.some((entry) => !known.has(bootKey(entry)))))
      return "needless";
  }
}

/** The rest of a passphrase must not be typed into a menu or a shell. */
async function untilQuiet(countdown: Countdown, signal: AbortSignal): Promise<void> {
  while (countdown.quietMs < QUIET_MS) await pause(QUIET_MS - countdown.quietMs, signal);
}

/** Gives the passphrase that has opened it. */
async function ask(
  volume: LockedVolume,
  disks: DiskSource,
  asker: Asker,
  manner: Manner,
): Promise<Buffer | "needless" | undefined> {
  const { stage, name, signal } = asker;
  const { passphraseDialogue } = await import("../consoles/passphrase.ts");
  const countdown = new Countdown(manner.seconds ?? Infinity);
  const { device, uuid, label } = volume.names;
  stage.log(name, `asking for the passphrase of ${device}`);
  const dialogue = passphraseDialogue(
    volume,
    `${device} is encrypted (${label ? `LABEL=${label}` : `UUID=${uuid}`})`,
    countdown,
  );
  try {
    return await firstOf<Buffer | "needless" | undefined>(
      [
        (stop) => stage.ask(dialogue, countdown, stop),
        (stop) => untilNeedless(volume, disks, manner, stop).finally(() => untilQuiet(countdown, stop)),
      ],
      signal,
    );
  } catch (error) {
    signal.throwIfAborted();
    await stage.say(name, `cannot open ${device}: ${describeError(error)}`);
    return undefined;
  }
}

/**
 * Asks for each volume in turn. A passphrase that has opened one is first tried on the next. `volumes` is read anew
 * after each, and may grow.
 */
async function askForEach(
  volumes: () => readonly LockedVolume[],
  disks: DiskSource,
  asker: Asker,
  manner: Manner,
): Promise<boolean> {
  const [known, done] = [[] as Buffer[], new Set<string>()];
  const next = (): LockedVolume | undefined => volumes().find((each) => !done.has(each.id) && isLocked(disks, each));
  try {
    for (let volume = next(); volume; volume = next()) {
      done.add(volume.id);
      for (const passphrase of known) if (isLocked(disks, volume)) await volume.unlock(passphrase).catch(() => {});
      if (!isLocked(disks, volume)) continue;
      const answer = await ask(volume, disks, asker, manner);
      if (answer === "needless" && manner.givesWay) return true;
      if (!answer) disks.encryption.declined.add(volume.id);
      else if (answer !== "needless") known.push(answer);
    }
    return known.length > 0;
  } finally {
    for (const passphrase of known) passphrase.fill(0);
  }
}

/** Waits for a person without end, as GRUB does. */
export async function unlock(volumes: readonly LockedVolume[], disks: DiskSource, asker: Asker): Promise<void> {
  await askForEach(() => volumes, disks, asker, {});
}

function meantBy({ encryption }: DiskSource, encrypted: readonly DeviceTest[]): LockedVolume[] {
  return encryption.locked().filter(({ names }) => encrypted.some((test) => test(names)));
}

/** The locked volumes that a config means, but for those that have been asked for in vain. */
function toAskFor(disks: DiskSource, encrypted: readonly DeviceTest[]): LockedVolume[] {
  return meantBy(disks, encrypted).filter(({ id }) => !disks.encryption.declined.has(id));
}

/** The volumes that the first config needs which may boot unattended now, unless it comes after the volume `last`. */
export function neededFirst(disks: DiskSource, isTurnOf: Turn["includes"], last: string | undefined): LockedVolume[] {
  const mayBoot = ({ volume }: Need): boolean => {
    const step = disks.stepOf(volume);
    return step !== undefined && isTurnOf(step) && !whyHeld(disks, volume) && !disks.mayBeOvertaken(step);
  };
  const needs = disks.encryption.needs(last).filter(mayBoot);
  return needs.map(({ encrypted }) => toAskFor(disks, encrypted)).find((each) => each.length > 0) ?? [];
}

/**
 * Asks for the volumes that hold an entry's files. Returns whether the entry is out of date: its config was run
 * without them, and has now been read again.
 */
export async function unlockFor(
  entry: BootEntry,
  isChosen: boolean,
  disks: DiskSource,
  asker: Asker,
): Promise<boolean> {
  const { encrypted = [] } = entry;
  const isListed = (): boolean => disks.menu.configs?.some(({ menu }) => menu.entries.includes(entry)) ?? false;
  // The encrypted volume may itself be late.
  while (encrypted.length > 0 && meantBy(disks, encrypted).length === 0 && (await disks.more(asker.signal)))
    if (!isListed()) return true;
  const before = meantBy(disks, encrypted);
  await askForEach(() => (isChosen ? meantBy : toAskFor)(disks, encrypted), disks, asker, {});
  if (before.every((each) => isLocked(disks, each))) return false;
  while (isListed() && (await disks.more(asker.signal)));
  return true;
}

/** Throws if an entry's files can only be in a volume that is still locked. */
export function requireUnlocked({ encrypted = [] }: BootEntry, disks: DiskSource): void {
  const [first] = meantBy(disks, encrypted);
  if (first) throw new Failure("REFUSED", `${first.names.device} is locked`);
}

/** The locked volumes whose content could boot unattended, but for those that have been asked for in vain. */
function lastResorts({ encryption, obstacle }: DiskSource): LockedVolume[] {
  return encryption.locked().filter((volume) => {
    const step = encryption.stepOf(volume);
    return step !== undefined && !(step.yields && obstacle) && !encryption.declined.has(volume.id);
  });
}

export function hasAnyToAskFor(disks: DiskSource): boolean {
  return lastResorts(disks).length > 0;
}

/**
 * Asks for the encrypted volumes that the order covers, until one opens. Returns whether the disks are worth another
 * try. `mayRecover` says that something else may boot later, for which the question must not stand in the way for ever.
 */
export async function unlockAny(disks: DiskSource, asker: Asker, mayRecover: boolean): Promise<boolean> {
  const { encryption } = disks;
  if (encryption.locked().length === 0) return false;
  await disks.complete(asker.signal);
  const before = encryption.locked();
  const candidates = lastResorts(disks);
  // The other half of a mirror may be in the next one, and may be the fresher.
  const isEnough = (): boolean => before.some((each) => !isLocked(disks, each)) && !encryption.lacksMembers();
  const mayBoot = ({ volume, menu }: { volume: string; menu: BootMenu }): boolean =>
    menu.entries.length > 0 && !whyHeld(disks, volume);
  const hasOtherHope = mayRecover || (disks.menu.configs ?? []).some(mayBoot) || disks.stalled().givenUp.length > 0;
  const seconds = hasOtherHope ? LAST_RESORT_SECONDS : Infinity;
  return askForEach(() => (isEnough() ? [] : candidates), disks, asker, { seconds, givesWay: true });
}
