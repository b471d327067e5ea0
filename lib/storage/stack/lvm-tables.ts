/** Turns a logical volume into device-mapper's tables. Only numbers that the parser has checked go into one. */
import { Failure } from "../../../base/failure.ts";
import type { TableRow } from "../../linux/device-mapper.ts";
import type { Area, Segment } from "../formats/lvm/segments.ts";
import type { Volume } from "../formats/lvm/volumes.ts";
import type { Opened, Opener } from "./kind.ts";
import type { Physical } from "./lvm-groups.ts";
import type { Survey } from "./lvm-needs.ts";
import { type Parts, raidRow } from "./lvm-raid.ts";

const OWNER = "LVM";

class Tables implements Parts {
  readonly opener: Opener;
  readonly #name: string;
  readonly #survey: Survey;
  readonly #parts = new Map<string, Promise<Opened>>();

  constructor(name: string, survey: Survey, opener: Opener) {
    this.#name = name;
    this.#survey = survey;
    this.opener = opener;
  }

  warn(message: string): void {
    this.opener.warn(`${this.#name}: ${message}`);
  }

  volume(name: string): Volume {
    return this.#survey.part(name);
  }

  /** Equal tables get one device, which is how thin volumes come to share their pool. */
  share(table: readonly TableRow[]): Promise<Opened> {
    return this.opener.map({ shared: JSON.stringify(table), owner: OWNER, table });
  }

  open(name: string): Promise<Opened> {
    const opened = this.#parts.get(name) ?? this.tableOf(this.volume(name)).then((table) => this.share(table));
    this.#parts.set(name, opened);
    return opened;
  }

  async tableOf(volume: Volume): Promise<TableRow[]> {
    const { problem } = this.#survey.needs(volume);
    if (problem) throw new Failure("FAILED", problem);
    const table = [];
    for (const segment of volume.segments) table.push(await this.#rowOf(segment));
    return table;
  }

  async #numbers(name: string): Promise<string> {
    return (await this.open(name)).numbers;
  }

  /** A thin volume may have outgrown its external origin. A read-only pool would then read past the origin's end. */
  async #padded(name: string, wanted: number): Promise<string> {
    const [numbers, { length }] = [await this.#numbers(name), this.volume(name)];
    if (length >= wanted) return numbers;
    const zeros = { length: wanted - length, target: "zero", parameters: "" };
    return (await this.share([{ length, target: "linear", parameters: `${numbers} 0` }, zeros])).numbers;
  }

  async #place(area: Area): Promise<string> {
    if ("volume" in area) return `${await this.#numbers(area.volume)} ${area.start}`;
    const view = await this.opener.view(this.#survey.instance.members.get(area.physical) as Physical);
    return `${view.numbers} ${area.start}`;
  }

  async #rowOf(segment: Segment): Promise<TableRow> {
    const row = (target: string, words: readonly (string | number)[]): TableRow => ({
      length: segment.length,
      target,
      parameters: words.join(" "),
    });
    switch (segment.type) {
      case "striped": {
        const places = [];
        for (const area of segment.areas) places.push(await this.#place(area));
        return places.length === 1 ? row("linear", places) : row("striped", [places.length, segment.chunk, ...places]);
      }
      case "raid":
        return raidRow(segment, this);
      case "pool": {
        const devices = [await this.#numbers(segment.metadata), await this.#numbers(segment.data)];
        return row("thin-pool", [...devices, segment.chunk, 0, 1, "read_only"]);
      }
      case "thin": {
        const origin = segment.origin === undefined ? [] : [await this.#padded(segment.origin, segment.length)];
        return row("thin", [await this.#numbers(segment.pool), segment.id, ...origin]);
      }
      case "snapshot": {
        const devices = [await this.#numbers(segment.origin), await this.#numbers(segment.store)];
        return row("snapshot", [...devices, "P", segment.chunk]);
      }
    }
  }
}

/** `name` is what warnings call it. */
export async function openVolume(name: string, survey: Survey, volume: Volume, opener: Opener): Promise<Opened> {
  return opener.map({ owner: OWNER, table: await new Tables(name, survey, opener).tableOf(volume) });
}
