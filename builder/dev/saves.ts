/**
 * Notices that one of a build's inputs was saved. It polls their paths, which works however an editor saves, through
 * links, and on the mounts of containers and virtual machines, where inotify stays silent.
 */
import { clockMs } from "../../base/clock.ts";
import { pause } from "../../base/pause.ts";
import { fileStamp } from "../stamps.ts";

const LOOK_MS = 100;
/** With very many inputs, the pauses grow, to this many times the length of a look. */
const IDLE_FACTOR = 10;
/** An editor may take several steps to save, and may save several files. */
const SETTLE_MS = 30;

export class Saves {
  #stamps = new Map<string, string>();

  /** `since` is when the build began. A new input that has changed since then counts as saved. */
  follow(paths: readonly string[], since: number): void {
    const firstStamp = (path: string): string => {
      const { stamp, changed } = fileStamp(path);
      return changed >= since ? "saved" : stamp;
    };
    this.#stamps = new Map(paths.map((path) => [path, this.#stamps.get(path) ?? firstStamp(path)]));
  }

  #look(): boolean {
    const before = this.#stamps;
    this.#stamps = new Map([...before.keys()].map((path) => [path, fileStamp(path).stamp]));
    return [...before].some(([path, stamp]) => this.#stamps.get(path) !== stamp);
  }

  /** Returns false if there was no save within `limitMs`. */
  async next(limitMs: number, signal: AbortSignal): Promise<boolean> {
    const end = clockMs() + limitMs;
    for (let start = clockMs(); !this.#look(); start = clockMs()) {
      if (start >= end) return false;
      await pause(Math.max(LOOK_MS, IDLE_FACTOR * (clockMs() - start)), signal);
    }
    await pause(SETTLE_MS, signal);
    // A file that is written without end must not keep the script from ever running.
    for (let looks = 0; looks < IDLE_FACTOR && this.#look(); looks++) await pause(SETTLE_MS, signal);
    return true;
  }
}
