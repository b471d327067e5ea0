import { compareBytes } from "../../../base/bytes.ts";
import { targetStatus } from "../../../lib/files/status.ts";
import { versionKey } from "../../../lib/text/version-order.ts";
import { chooseWord, lastChoice } from "../../../lib/utilities/files/usage.ts";
import { formatOf, type Item, timeOf } from "./item.ts";
import type { LsContext } from "./options.ts";

const KEYS = {
  name: "name",
  none: "none",
  time: "time",
  size: "size",
  extension: "extension",
  version: "version",
} as const;

export function sortKeyOf(context: LsContext): keyof typeof KEYS {
  const { options, given } = context;
  const sort = chooseWord("--sort", options.sort ?? "name", KEYS);
  const chosen = lastChoice(given, { t: "time", S: "size", X: "extension", v: "version", U: "none", f: "none", sort });
  return chosen ?? ((options.c || options.u) && formatOf(context) !== "long" ? "time" : "name");
}

function extensionOf({ name }: Item): string {
  return name.includes(".") ? name.slice(name.lastIndexOf(".")) : "";
}

function leadsToDirectory({ type, path }: Item): boolean {
  return (type === "symlink" ? targetStatus(path)?.type : type) === "directory";
}

export function sorter(context: LsContext): (items: Item[]) => Item[] {
  const { reverse, groupDirectoriesFirst } = context.options;
  const key = sortKeyOf(context);
  if (key === "none") return (items) => items;
  const time = timeOf(context);
  const compare: (a: Item, b: Item) => number = {
    name: () => 0,
    time: (a: Item, b: Item) => Number((b.status?.[time] ?? 0n) - (a.status?.[time] ?? 0n)),
    size: (a: Item, b: Item) => (b.status?.size ?? 0) - (a.status?.size ?? 0),
    extension: (a: Item, b: Item) => compareBytes(extensionOf(a), extensionOf(b)),
    version: (a: Item, b: Item) => versionKey(a.name).compare(versionKey(b.name)),
  }[key];
  return (items) => {
    items.sort((a, b) => (compare(a, b) || compareBytes(a.name, b.name)) * (reverse ? -1 : 1));
    if (!groupDirectoriesFirst) return items;
    const { first = [], rest = [] } = Object.groupBy(items, (item) => (leadsToDirectory(item) ? "first" : "rest"));
    return [...first, ...rest];
  };
}
