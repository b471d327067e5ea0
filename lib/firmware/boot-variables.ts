/** The variables of UEFI's boot manager: the options, their order, and the one that is to start next. */
import { describeError } from "../../base/failure.ts";
import { type EfiVariables, GLOBAL_GUID } from "../linux/efi-variables.ts";
import { type LoadOption, parseLoadOption } from "./load-option.ts";
import { optionName } from "./option-name.ts";

export interface BootOption extends LoadOption {
  readonly number: number;
}

const OPTION_FILE = new RegExp(`^Boot([\\dA-F]{4})-${GLOBAL_GUID}$`);
const BOOT_NEXT = `BootNext-${GLOBAL_GUID}`;
/** Firmware has a few dozen options at most, and reading each takes a call into it. */
const MAX_OPTIONS = 256;

function numbersIn(bytes: Buffer): number[] {
  return Array.from({ length: bytes.length >> 1 }, (_, index) => bytes.readUInt16LE(2 * index));
}

/** Reads each variable once. One that is damaged or cannot be read is reported, and counts as absent. */
export class BootVariables {
  /** The options in `BootOrder`. */
  readonly ordered: readonly BootOption[];
  /** The number of the option that started this machine. */
  readonly current: number | undefined;
  readonly #variables: EfiVariables;
  readonly #report: (message: string) => void;
  readonly #options = new Map<number, BootOption | undefined>();

  constructor(variables: EfiVariables, report: (message: string) => void) {
    this.#variables = variables;
    this.#report = report;
    this.ordered = this.#numbered(this.#read("BootOrder", numbersIn) ?? []);
    this.current = this.#read("BootCurrent", numbersIn)?.[0];
  }

  #read<T>(name: string, parse: (bytes: Buffer) => T): T | undefined {
    try {
      const bytes = this.#variables.read(`${name}-${GLOBAL_GUID}`);
      return bytes && parse(bytes);
    } catch (error) {
      this.#report(`the firmware's ${name} is ignored: ${describeError(error)}`);
      return undefined;
    }
  }

  #numbered(numbers: readonly number[]): BootOption[] {
    const distinct = [...new Set(numbers)];
    if (distinct.length > MAX_OPTIONS)
      this.#report(`the firmware has more than ${MAX_OPTIONS} boot options; the rest are ignored`);
    return distinct.slice(0, MAX_OPTIONS).flatMap((number) => {
      const parse = (bytes: Buffer): BootOption => ({ ...parseLoadOption(bytes), number });
      if (!this.#options.has(number)) this.#options.set(number, this.#read(optionName(number), parse));
      return this.#options.get(number) ?? [];
    });
  }

  /** The options in `BootOrder`, and then the others by number. */
  all(): BootOption[] {
    const digits = this.#variables.names().flatMap((name) => OPTION_FILE.exec(name)?.[1] ?? []);
    const numbers = digits.sort().map((each) => Number.parseInt(each, 16));
    return this.#numbered([...this.ordered.map(({ number }) => number), ...numbers]);
  }
}

/** Has the firmware start this option after the next reset, and only then. Returns the function that undoes this. */
export function setBootNext(variables: EfiVariables, number: number): () => void {
  const before = variables.read(BOOT_NEXT);
  const value = Buffer.alloc(2);
  value.writeUInt16LE(number);
  variables.write(BOOT_NEXT, value);
  return () => (before ? variables.write(BOOT_NEXT, before) : variables.remove(BOOT_NEXT));
}
