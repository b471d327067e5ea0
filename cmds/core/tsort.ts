import { defineCommand } from "mkinitramfs/command";
import { compareBytes } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { withNeededInput } from "../../lib/utilities/files/needed-files.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";
import { textRecords } from "../../lib/utilities/text/lines.ts";

interface Item {
  readonly name: string;
  readonly after: Item[];
  /** What must still be printed first. */
  readonly before: Set<Item>;
}

/** The items in the order of their names, which is how ties are settled. */
async function readItems(input: AsyncIterable<Buffer>): Promise<Item[]> {
  const items = new Map<string, Item>();
  let first: Item | undefined;
  for await (const lines of textRecords(input)) {
    for (const name of lines.flatMap((line) => line.match(/[^ \t]+/g) ?? [])) {
      const item = items.get(name) ?? { name, after: [], before: new Set() };
      items.set(name, item);
      if (first && first !== item && !item.before.has(first)) {
        first.after.push(item);
        item.before.add(first);
      }
      first = first ? undefined : item;
    }
  }
  if (first) throw new Failure("BAD_INPUT", "input contains an odd number of tokens");
  return [...items.values()].sort((a, b) => compareBytes(a.name, b.name));
}

/** Walks back from an item that is stuck. Each item of the result waits for the next, and the last for the first. */
function loopBefore(start: Item): Item[] {
  const path = new Set<Item>();
  let item = start;
  for (; !path.has(item); item = item.before.values().next().value as Item) path.add(item);
  return [...path].slice([...path].indexOf(item));
}

export default defineCommand({
  summary: "print items in an order that agrees with pairs of them",
  operands: "[FILE]",
  details: "The input is pairs of words, the first of which must come first. A loop is reported, and broken.",
  async run(context) {
    expectOperands(context.operands, 0, 1);
    const [name = "-"] = context.operands;
    const items = await withNeededInput(context, name, readItems);
    const waiting = new Set(items);
    let ready = items.filter(({ before }) => before.size === 0);
    for (let status = 0; ; status = 1) {
      for (const item of ready) {
        waiting.delete(item);
        for (const next of item.after.toReversed())
          if (next.before.delete(item) && next.before.size === 0) ready.push(next);
      }
      await context.stdout.write(ready.map((item) => `${item.name}\n`).join(""));
      const [stuck] = waiting;
      if (!stuck) return status;
      const [first, ...others] = loopBefore(stuck) as [Item, Item, ...Item[]];
      first.before.delete(others[0]);
      const names = [first, ...others.reverse()].map((item) => item.name);
      await context.warn(`${name}: input contains a loop: ${names.join(" ")}`);
      ready = first.before.size === 0 ? [first] : [];
    }
  },
});
