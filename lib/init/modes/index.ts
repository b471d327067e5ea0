/** What init does, in order. Each mode that applies runs until it returns or fails, and then the next has its turn. */
import { existsSync, lstatSync } from "node:fs";
import { orElse } from "../../../base/or-else.ts";
import type { Surroundings } from "../../command/define.ts";
import { PLAN_FILE } from "../../kdump/settings.ts";
import { STBOOT_PATHS } from "../../trust/stboot/paths.ts";
import { findUinit, INITO } from "../programs.ts";
import { SCRIPT_FILE, SETUP_FILE } from "../script-protocol.ts";

interface Mode {
  applies(): boolean;
  load(): Promise<(surroundings: Surroundings) => Promise<unknown>>;
  /** No other mode may follow it, however it ends. */
  readonly isFinal?: boolean;
}

/** A link that leads nowhere counts, and so does a path that cannot be looked at. */
function isInImage(path: string): boolean {
  return orElse(true, () => lstatSync(path, { throwIfNoEntry: false }) !== undefined);
}

export function isSignedMode(): boolean {
  return isInImage(STBOOT_PATHS.policy);
}

const always = (): boolean => true;

export const MODES: readonly Mode[] = [
  { applies: isSignedMode, load: async () => (await import("./signed.ts")).bootSignedOnly, isFinal: true },
  { applies: () => existsSync(SETUP_FILE), load: async () => (await import("./guest-setup.ts")).setUpGuest },
  { applies: () => existsSync(SCRIPT_FILE), load: async () => (await import("./script.ts")).runGuestScript },
  { applies: () => existsSync(PLAN_FILE), load: async () => (await import("./kdump.ts")).captureCrash },
  { applies: () => existsSync(INITO), load: async () => (await import("./inito.ts")).runOriginalInit },
  { applies: () => findUinit() !== undefined, load: async () => (await import("./uinit.ts")).runUinit },
  { applies: always, load: async () => (await import("./loader.ts")).runLoader },
  { applies: always, load: async () => (await import("./shell.ts")).keepShellRunning },
];
