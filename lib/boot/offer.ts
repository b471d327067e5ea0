import type { BootMenu, MenuEntry } from "../loaders/entry.ts";
import type { Discovery } from "./discovery.ts";

const NO_ENTRIES: BootMenu = { entries: [], default: 0 };

/** The menu as it stands, which grows while disks are scanned. */
export class Offer {
  menu: BootMenu<MenuEntry>;
  readonly discovery: Discovery | undefined;
  #pending: Promise<boolean> | undefined;

  constructor(from: BootMenu<MenuEntry> | Discovery) {
    this.menu = "entries" in from ? from : NO_ENTRIES;
    this.discovery = "entries" in from ? undefined : from;
  }

  /** Waits for more entries. False if no more are expected for now. Callers share one scan. */
  more(): Promise<boolean> {
    this.#pending ??= this.#fetch().finally(() => {
      this.#pending = undefined;
    });
    return this.#pending;
  }

  async #fetch(): Promise<boolean> {
    const menu = await this.discovery?.next();
    this.menu = menu ?? this.menu;
    return menu !== undefined;
  }

  /** Reads every device that is there. A config may lock the shell, so a quick key must not get ahead of the scan. */
  async complete(): Promise<void> {
    if (!this.discovery) return;
    this.discovery.stopWaiting();
    await this.#pending?.catch(() => {});
    this.menu = await this.discovery.present();
  }

  /** Stops scanning, and unmounts everything. */
  async release(): Promise<void> {
    if (!this.discovery) return;
    this.discovery.stopWaiting();
    await this.#pending?.catch(() => {});
    this.discovery.reset();
    this.menu = NO_ENTRIES;
  }

  async rescan(): Promise<void> {
    await this.release();
    await this.more();
  }
}
