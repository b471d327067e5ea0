/** One run of a program: what the generated code works with, and the order of its parts. */

import { isEngineLimit } from "../../../base/engine-limits.ts";
import type { Failure } from "../../../base/failure.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { RegexFailure } from "../../../lib/regex/regex-failure.ts";
import { FormatFailure } from "../../../lib/utilities/text/printf.ts";
import type { ScriptSource } from "../../../lib/utilities/text/script-source.ts";
import { Builtins } from "./builtins.ts";
import { compileProgram } from "./compile.ts";
import { unescapeString } from "./lexer.ts";
import { MainInput } from "./main-input.ts";
import { parseProgram } from "./parse.ts";
import { Patterns } from "./patterns.ts";
import { CurrentRecord } from "./record.ts";
import { RecordReader } from "./record-reader.ts";
import { createSpecial, type Special } from "./special.ts";
import { Streams } from "./streams.ts";
import {
  type AwkArray,
  divide,
  fromInput,
  isTrue,
  keysOf,
  load,
  power,
  RunFailure,
  remainder,
  runError,
  store,
  textKey,
  toNumber,
  type Value,
} from "./values.ts";

const MAX_CALL_DEPTH = 100_000;
/** Thrown by `exit`, and by `next` in a function. */
const EXIT = Symbol("exit");
const NEXT = Symbol("next");
const HELPERS = { divide, fromInput, isTrue, keysOf, load, power, remainder, store, textKey, toNumber, EXIT, NEXT };

interface CompiledProgram {
  /** False if the name is an array's. */
  assign(name: string, value: Value): boolean;
  BEGIN(): Promise<void>;
  rules(): Promise<void>;
  END(): Promise<void>;
}

export class Runtime {
  readonly ARGV: AwkArray = new Map();
  readonly ENVIRON: AwkArray = new Map();
  /** Where in the program's text the current statement is. */
  at = 0;
  depth = 0;
  status = 0;
  readonly context: AnyContext;
  readonly special: Special;
  readonly record: CurrentRecord;
  readonly streams: Streams;
  readonly #input: MainInput;
  readonly #source: ScriptSource;
  readonly #program: CompiledProgram;
  readonly #readsInput: boolean;

  /** Throws a `ScriptFailure` if the program is wrong. */
  constructor(context: AnyContext, source: ScriptSource, args: readonly string[]) {
    const { fromArgument } = source.charset;
    const special = createSpecial(source.charset);
    const patterns = new Patterns(special);
    const environment = (): Record<string, string> => this.#environment();
    this.context = context;
    this.special = special;
    this.record = new CurrentRecord(special, patterns);
    this.streams = new Streams(context, special, new RecordReader(special, patterns), environment);
    this.#input = new MainInput(this);
    this.#source = source;
    for (const arg of [context.name, ...args]) this.ARGV.set(this.ARGV.size, fromInput(fromArgument(arg)));
    special.ARGC = this.ARGV.size;
    for (const [name, value] of Object.entries(context.env)) {
      this.ENVIRON.set(textKey(fromArgument(name)), fromInput(fromArgument(value)));
    }

    const { record, streams } = this;
    const builtins = new Builtins(special, patterns, environment);
    const names = { ...HELPERS, runtime: this, input: this.#input, special, patterns, record, streams, builtins };
    try {
      const tree = parseProgram(source);
      this.#readsInput = tree.rules.length + tree.end.length > 0;
      const body = compileProgram(tree, source, patterns);
      this.#program = new Function("names", `"use strict";const{${Object.keys(names)}}=names;${body}`)(names);
    } catch (error) {
      throw isEngineLimit(error) ? source.error("the program is nested too deeply", 0) : error;
    }
  }

  /** Carries out `NAME=VALUE`. Returns false if the text is not of that form. */
  assign(text: string): boolean {
    const [, name, value = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
    if (name === undefined) return false;
    if (this.#program.assign(name, fromInput(unescapeString(value, this.#source.charset)))) return true;
    throw runError(`cannot assign to ${name}: it is an array`);
  }

  /** Called at the start of a function that may recurse. */
  enter(): void {
    if (this.depth >= MAX_CALL_DEPTH) throw runError(`functions are nested more than ${MAX_CALL_DEPTH} deep`);
    this.depth++;
  }

  /** Programs written for several awks name functions that they never call, so this is no error until then. */
  callUndefined(name: string): never {
    throw runError(`function ${name} is not defined`);
  }

  async run(): Promise<number> {
    const program = this.#program;
    try {
      if ((await this.#completes(program.BEGIN)) && this.#readsInput) await this.#completes(program.rules);
      await this.#completes(program.END);
    } finally {
      this.#input.skipFile();
      await this.streams.closeAll();
    }
    return Math.trunc(this.status);
  }

  /** Returns false after `exit`. */
  async #completes(section: () => Promise<void>): Promise<boolean> {
    try {
      await section();
      return true;
    } catch (error) {
      if (error === EXIT) return false;
      const located = (message: string): Failure => runError(`${this.#source.position(this.at)}: ${message}`);
      if (error === NEXT) throw located("next is used in BEGIN or END");
      // V8's limits on the size of a string or an array.
      if (isEngineLimit(error)) throw located(`out of room: ${error.message}`);
      const isAboutCode =
        error instanceof RunFailure || error instanceof FormatFailure || error instanceof RegexFailure;
      throw isAboutCode ? located(error.message) : error;
    }
  }

  #environment(): Record<string, string> {
    const text = (value: Value): string => this.#source.charset.toArgument(this.special.text(value));
    return Object.fromEntries([...this.ENVIRON].map(([name, value]) => [text(name), text(value)]));
  }
}
