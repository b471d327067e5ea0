/** The command-line flags of the options in the table. */
import { InvalidArgumentError, Option } from "commander";
import { goBoolean } from "../cli/go-flags.ts";
import { repeated } from "../cli/program.ts";
import { flagOf, type Kinds, OPTION_ROWS, type OptionSpec } from "./table.ts";

const plain = (option: Option): Option => option;
const collected = (option: Option): Option => option.argParser(repeated);
const paired = (option: Option): Option =>
  option.argParser((text, previous: Record<string, string> = {}) => {
    const [, name, value = ""] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (name === undefined) throw new InvalidArgumentError("Write it as NAME=VALUE.");
    return { ...previous, [name]: value };
  });

/** `fromGoFlags` gives such a flag a value every time, so that it never takes the next word for one. */
function switchedOrValued(option: Option, { value }: OptionSpec): Option {
  return Object.assign(option, { flags: `${option.long}[=${value}]`, required: false, optional: true }).argParser(
    (text) => goBoolean(text) ?? text,
  );
}

/** Commands are arguments, and records cannot be typed, so those kinds have no flag. */
const FLAGS: Readonly<Record<keyof Kinds, ((option: Option, spec: OptionSpec) => Option) | undefined>> = {
  switch: plain,
  switchOrText: switchedOrValued,
  text: plain,
  choice: (option, { choices = [] }) => option.choices(choices),
  architecture: plain,
  input: plain,
  directory: plain,
  output: plain,
  names: (option) =>
    option.argParser((text, previous: string[] = []) => [...previous, ...text.split(/[\s,]+/).filter(Boolean)]),
  pairs: paired,
  aliases: paired,
  commands: undefined,
  exclusions: collected,
  files: collected,
  records: undefined,
  keymaps: collected,
};

export function optionFlags(isWanted: (spec: OptionSpec) => boolean): Option[] {
  return OPTION_ROWS.filter(([, spec]) => isWanted(spec)).flatMap(([key, spec]) => {
    const { kind, short, value, help } = spec;
    const spelling = `${short ? `-${short}, ` : ""}${flagOf(key)}${value ? ` <${value}>` : ""}`;
    return FLAGS[kind]?.(new Option(spelling, help), spec) ?? [];
  });
}
