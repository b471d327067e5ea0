/** Turns the files of one directory into lines. */

import { deviceNumbers } from "../../../base/device-numbers.ts";
import { TYPE_BITS } from "../../../initramfs/newc-header.ts";
import { formatMode } from "../../../lib/files/mode.ts";
import { type FileStatus, STAT_BLOCK } from "../../../lib/files/status.ts";
import { screenSize } from "../../../lib/linux/terminal.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { FULL_TIME, formatFileTime, SHORT_TIME, type TimeStyle } from "../../../lib/utilities/files/file-time.ts";
import { chooseWord, lastChoice } from "../../../lib/utilities/files/usage.ts";
import { defaultUnit, type ShowSize, sizeInUnits } from "../../../lib/utilities/text/block-size.ts";
import { parseCount } from "../../../lib/utilities/text/count.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import { inColumns, type Screen, withCommas } from "./columns.ts";
import { type Format, formatOf, type Item, timeOf } from "./item.ts";
import type { Labels } from "./labels.ts";
import type { LsContext } from "./options.ts";

/** One of the facts that come before a name. */
interface Field {
  show(status: FileStatus): string;
  /** In place of `?`, for a file whose status cannot be had. */
  unknown?(item: Item): string;
  /** Otherwise it is aligned to the right. */
  isLeft?(text: string): boolean;
}

const TIME_STYLES: Readonly<Record<string, TimeStyle>> = {
  "full-iso": FULL_TIME,
  "long-iso": ["%Y-%m-%d %H:%M"],
  iso: ["%Y-%m-%d ", "%m-%d %H:%M"],
  locale: SHORT_TIME,
};

function timeStyleOf({ options, given, env }: LsContext): TimeStyle {
  const style =
    lastChoice(given, { fullTime: "full-iso", timeStyle: options.timeStyle }) ?? (env.TIME_STYLE || "locale");
  if (!style.startsWith("+")) return chooseWord("--time-style", style, TIME_STYLES);
  const [old = "", recent] = style.slice(1).split("\n");
  return [old, recent];
}

function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, text.length), 0);
}

export class Printer {
  readonly format: Format;
  readonly #context: LsContext;
  readonly #labels: Labels;
  readonly #showSpace: ShowSize;
  readonly #fields: readonly Field[];
  readonly #width: number | undefined;
  /** Of the minor device numbers in the present listing. */
  #minorWidth = 0;

  constructor(context: LsContext, labels: Labels) {
    const { options, given, env } = context;
    const unit = lastChoice(given, { humanReadable: "human-readable", si: "si", blockSize: options.blockSize });
    this.format = formatOf(context);
    this.#context = context;
    this.#labels = labels;
    this.#width = options.width === undefined ? undefined : parseCount(options.width, "width") || Infinity;
    this.#showSpace = sizeInUnits(unit ?? (options.kibibytes ? "1K" : defaultUnit(env)));
    this.#fields = [
      ...(options.inode ? [{ show: ({ ino }: FileStatus) => String(ino) }] : []),
      ...(options.size ? [{ show: ({ blocks }: FileStatus) => this.#showSpace(blocks * STAT_BLOCK) }] : []),
      ...(this.format === "long" ? this.#longFields(sizeInUnits(unit ?? "1")) : []),
    ];
  }

  get needsStatus(): boolean {
    return this.#fields.length > 0;
  }

  total(items: readonly Item[]): string {
    if (this.format !== "long" && !this.#context.options.size) return "";
    return `total ${this.#showSpace(items.reduce((sum, { status }) => sum + (status?.blocks ?? 0), 0) * STAT_BLOCK)}\n`;
  }

  /** `others` are not listed, but the columns leave room for them. */
  lines(items: readonly Item[], others: readonly Item[] = []): string {
    if (items.length === 0) return "";
    const prefixes = this.#prefixes([...items, ...others]);
    if (this.format === "long")
      return items.map((item, i) => `${prefixes[i]}${this.#labels.withTarget(item)}\n`).join("");
    const cells = items.map((item, i) => {
      const [prefix = "", { text, width }] = [prefixes[i], this.#labels.cell(item)];
      return { text: prefix + text, width: prefix.length + width };
    });
    if (this.format === "single") return cells.map(({ text }) => `${text}\n`).join("");
    const { stdout, env } = this.#context;
    const screen: Screen = {
      width: this.#width ?? screenSize(stdout.sink.terminal, env).columns,
      usesTabs: !this.#labels.colors,
    };
    return `${this.format === "commas" ? withCommas(cells, screen) : inColumns(cells, this.format === "across", screen).join("\n")}\n`;
  }

  #prefixes(items: readonly Item[]): string[] {
    this.#minorWidth = widest(
      items.map(({ status }) => (status?.rdev ? String(deviceNumbers(status.rdev).minor) : "")),
    );
    const columns = this.#fields.map(({ show, unknown, isLeft }) => {
      const texts = items.map((item) => (item.status ? show(item.status) : (unknown?.(item) ?? "?")));
      const width = this.format === "commas" ? 0 : widest(texts);
      return texts.map((text) => `${isLeft?.(text) ? text.padEnd(width) : text.padStart(width)} `);
    });
    return items.map((_, i) => columns.map((column) => column[i]).join(""));
  }

  #longFields(showSize: ShowSize): Field[] {
    const { options, env } = this.#context;
    const accounts = options.numericUidGid ? undefined : new Accounts();
    const [time, style, zone] = [timeOf(this.#context), timeStyleOf(this.#context), timeZoneOf(env)];
    const isName = (text: string): boolean => !/^\d+$/.test(text);
    const size = ({ type, rdev, size }: FileStatus): string => {
      if (type !== "char" && type !== "block") return showSize(size);
      const { major, minor } = deviceNumbers(rdev);
      return `${major}, ${String(minor).padStart(this.#minorWidth)}`;
    };
    const fields: (Field | false)[] = [
      {
        show: ({ mode }) => formatMode(mode),
        unknown: ({ type }) =>
          formatMode(type ? TYPE_BITS[type] : 0)
            .charAt(0)
            .padEnd(10, "?"),
      },
      { show: ({ links }) => String(links) },
      !options.g && { show: ({ uid }) => accounts?.userName(uid) ?? String(uid), isLeft: isName },
      !options.o && !options.noGroup && { show: ({ gid }) => accounts?.groupName(gid) ?? String(gid), isLeft: isName },
      { show: size },
      { show: (status) => formatFileTime(status[time], style, zone) },
    ];
    return fields.filter((field) => field !== false);
  }
}
