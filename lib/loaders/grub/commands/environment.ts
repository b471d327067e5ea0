/** `load_env` and `save_env`. Saving changes only what later commands see, and what the entry will write if it boots. */
import type { EntryChange } from "../../entry.ts";
import { type BootFile, describeFile, readConfig } from "../../file-source.ts";
import { sectorsAsFile } from "../../views.ts";
import { splitDevice } from "../devices.ts";
import { editEnvironmentBlock, parseEnvironmentBlock } from "../environment-block.ts";
import { locate, volumesNamed } from "../paths.ts";
import type { Commands, SavedBlock, State } from "../state.ts";
import { parseOptions } from "./options.ts";

const READ_STEPS = 100;

/** GRUB cannot write to a file on btrfs, so there `env_block` names sectors outside of any, as in `(hd0,2)512+1`. */
async function locateBlock(name: string, state: State): Promise<BootFile> {
  const { device = state.get("root"), path } = splitDevice(name);
  const [, first, count] = /^(\d{0,12})\+(\d{1,9})$/.exec(path) ?? [];
  const [source] = count === undefined ? [] : await volumesNamed(device, state);
  return source ? sectorsAsFile(source, Number(first), Number(count)) : locate(name, state);
}

async function blockFor(args: readonly string[], state: State): Promise<[SavedBlock | undefined, readonly string[]]> {
  const { options, operands } = parseOptions(args, { f: "file" }, /^file$/);
  const file = await locateBlock(options.get("file")?.at(-1) || `${state.get("prefix")}/grubenv`, state);
  const name = describeFile(file);
  const { blocks, scan } = state.session;
  if (!blocks.has(name)) {
    const text = await readConfig(file, scan);
    state.spend(READ_STEPS, text?.length);
    blocks.set(name, text === undefined ? undefined : { file, values: parseEnvironmentBlock(text) });
  }
  const block = state.saved.get(name) ?? blocks.get(name);
  state.spend(block?.values.size ?? 0);
  return [block, operands];
}

/** The writes that `save_env` has called for so far. A block in which no value differs is left alone. */
export function savedChanges(state: State): EntryChange[] {
  const changes: EntryChange[] = [];
  const cleared = new Set<string>();
  // Where two blocks have a variable, the one that is read last decides.
  for (const [name, before] of [...state.session.blocks].reverse()) {
    const after = state.saved.get(name)?.values;
    if (!before || !after) continue;
    state.spend(before.values.size + after.size);
    const all = new Set([...before.values.keys(), ...after.keys()]);
    const changed = [...all].filter((each) => before.values.get(each) !== after.get(each));
    if (changed.every((each) => !before.values.get(each) && !after.get(each))) continue;
    const clearedHere = changed.filter((each) => before.values.get(each) && !after.get(each) && !cleared.has(each));
    for (const each of clearedHere) cleared.add(each);
    const values = new Map(changed.map((each) => [each, after.get(each)]));
    const rewrite = (block: Buffer): Buffer => editEnvironmentBlock(block, values);
    changes.push({ ...before.file, rewrite, clearsOneShot: clearedHere.length > 0 });
  }
  return changes;
}

export const ENVIRONMENT_COMMANDS: Commands = {
  async load_env(args, state) {
    const [block, names] = await blockFor(args, state);
    const wanted = new Set(names);
    for (const [name, value] of block?.values ?? []) if (wanted.size === 0 || wanted.has(name)) state.set(name, value);
    return block !== undefined;
  },
  async save_env(args, state) {
    const [block, names] = await blockFor(args, state);
    if (!block) return false;
    const values = new Map(block.values);
    for (const name of names) {
      const value = state.variables.get(name);
      if (value === undefined) values.delete(name);
      else values.set(name, value);
    }
    state.saved.set(describeFile(block.file), { ...block, values });
    return true;
  },
  list_env: () => true,
};
