/** `keymap.txt`. Each line is the number of a table, a keycode and the name of an action. */
import { actionOf, type Binding, characterOf, type Keymap, TABLE } from "../../keymaps/keymap.ts";
import type { Report } from "../entry.ts";
import { directives, parseCount, words } from "../words.ts";
import { parseAction } from "./key-actions.ts";

const MAX_NUMBER = 255;

/** A binding, or why the line is none. */
function parseLine(line: string): Binding | string {
  const [first, second, name, ...more] = words(line.replace(/\s#.*/s, ""));
  const [table, keycode] = [parseCount(first), parseCount(second)];
  if (table === undefined || keycode === undefined || name === undefined || more.length > 0) {
    return "expected a table's number, a keycode and an action";
  }
  if (Math.max(table, keycode) > MAX_NUMBER) return `a table or keycode above the limit of ${MAX_NUMBER}`;
  const action = parseAction(name);
  return action === undefined ? `unknown action ${name}` : [table, keycode, action];
}

/**
 * In kbd's keymaps a letter alone stands for its capital and its control character too. kexec-loader's converter writes
 * only the one line, which would leave Shift with the old letter.
 */
function impliedBy([table, keycode, action]: Binding): Binding[] {
  const letter = characterOf(action) ?? 0;
  if (table !== TABLE.PLAIN || !/[a-z]/.test(String.fromCharCode(letter))) return [];
  return [
    [TABLE.SHIFT, keycode, actionOf("LETTER", letter - 0x20)],
    [TABLE.CONTROL, keycode, letter - 0x60],
  ];
}

/** Bad lines are left out. Only the first is named, as a file for another character set has hundreds. */
export function parseKeymap(text: string, name: string, report: Report): Keymap {
  const placeOf = ([table, keycode]: Binding): number => (table << 8) | keycode;
  const given = new Map<number, Binding>();
  let [firstProblem, problems] = ["", 0];
  for (const [table, rest, where] of directives(text, name)) {
    const binding = parseLine(`${table} ${rest}`);
    if (typeof binding !== "string") given.set(placeOf(binding), binding);
    else if (problems++ === 0) firstProblem = `${where}: ${binding}`;
  }
  if (problems > 0) report(problems === 1 ? firstProblem : `${firstProblem} (the first of ${problems} bad lines)`);
  const implied = [...given.values()].flatMap(impliedBy).filter((binding) => !given.has(placeOf(binding)));
  return { bindings: [...given.values(), ...implied] };
}
