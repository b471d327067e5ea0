/** Rewrites u-root's spelling of a command line (`-files x`, `-o=x`, `-nocmd=false`, `core -ip`) as the usual one. */
import type { Option } from "commander";
import { Failure } from "../../base/failure.ts";
import { builtInCommands } from "../commands.ts";

/** u-root has spelled these in two ways. */
const ALIASES: Readonly<Record<string, string>> = { "use-init": "useinit", "tmp-dir": "tmpdir" };
/** No command has such a name, and the error for a missing command would print it. */
const PASSWORD_HASH = /grub\.pbkdf2\./i;

/** Undefined for a word that is neither true nor false. */
export function goBoolean(word: string): boolean | undefined {
  if (/^(1|t|true)$/i.test(word)) return true;
  return /^(0|f|false)$/i.test(word) ? false : undefined;
}

/** `-od` is a command to leave out, but `-oout.cpio` is the output. */
function isExclusion(word: string, options: readonly Option[]): boolean {
  if (!/^-[^-]/.test(word) || word.includes("=")) return false;
  const isAttached = options.some(({ short, required }) => required && short === word.slice(0, 2));
  return !isAttached || builtInCommands().some(({ name }) => name === word.slice(1));
}

function withValue(flag: string, option: Option, value: string | undefined): string[] {
  if (option.optional) return [`${flag}=${value ?? true}`];
  if (value === undefined) return [flag];
  if (option.required) return [flag, value];
  const isOn = goBoolean(value);
  if (isOn !== undefined) return isOn ? [flag] : [];
  throw new Failure("USAGE", `${flag} takes true or false, not ${value}`);
}

export function fromGoFlags(args: readonly string[], options: readonly Option[]): string[] {
  const pending = [...args];
  const result: string[] = [];
  let hasPositional = false;
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (word === "--") return [...result, word, ...pending];
    const [, spelled = "", value] = /^--?([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    const name = ALIASES[spelled] ?? spelled;
    const option = options.find(({ long, short }) => long === `--${name}` || short === `-${name}`);
    if (option) {
      const given = value ?? (option.required ? pending.shift() : undefined);
      result.push(...withValue(option.long ?? word, option, given));
    } else if (PASSWORD_HASH.test(word)) {
      throw new Failure("USAGE", "a password's hash is given as --lock-console=HASH, with = and no space");
    } else if (name === "help" || name === "h") result.push("--help");
    else if (hasPositional && isExclusion(word, options)) result.push("--exclude", word.slice(1));
    else result.push(word);
    hasPositional ||= !word.startsWith("-");
  }
  return result;
}
