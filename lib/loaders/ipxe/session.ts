/** What the scripts of one boot share, and the form of a command. */
import { Failure } from "../../../base/failure.ts";
import { type OptionSpecs, parseArguments, usageError } from "../../command/options.ts";
import type { Outcome } from "../entry.ts";
import type { BootFile } from "../file-source.ts";
import type { Answer, FileRequest, IpxeHost, MenuItem } from "./host.ts";
import { parseInteger } from "./setting-types.ts";
import { Settings } from "./settings.ts";

export interface Image {
  name: string;
  args: string;
  /** After redirects, once it has been looked at. */
  url: URL;
  file: BootFile;
  /** Its first bytes, once it has been looked at. */
  head?: Buffer;
  /** All of it, if it is a script or small. */
  content?: Buffer;
}

export interface Menu {
  readonly title: string;
  readonly items: (MenuItem & { readonly isDefault: boolean })[];
}

/** How a command ends. One that has something to say throws a Failure instead of returning false. */
export type Result =
  | boolean
  | { readonly goto: string }
  /** Ends this script, with this status. */
  | { readonly exit: boolean }
  /** Ends this script, and runs another in its place. */
  | { readonly replace: Image }
  /** Ends all the scripts. */
  | { readonly outcome: Outcome };

export interface Call {
  readonly session: Session;
  /** Where the running script's relative names start. */
  url(): URL;
  /** `URL:LINE`. */
  readonly origin: string;
  /** Whether `||` or `&&` follows. */
  readonly isTested: boolean;
  runScript(image: Image): Promise<Result>;
}

export type Command = (args: readonly string[], call: Call) => Promise<Result> | Result;
export type Commands = Readonly<Record<string, Command>>;

/** Enough for any script that gets somewhere; an endless loop uses them up in a moment. */
const MAX_STEPS = 20_000;
/** How often one line may fetch, boot, sleep, fail or let a menu time out. */
const MAX_REPEATS = 10;

export class Session {
  readonly host: IpxeHost;
  readonly settings = new Settings();
  readonly menus = new Map<string, Menu>();
  readonly parameters = new Map<string, Required<Pick<FileRequest, "form" | "headers">>>();
  /** Interfaces whose address a script has set, and `dns` if it has set that, until that takes effect. */
  readonly pending = new Set<string>();
  images: Image[] = [];
  selected: Image | undefined;
  /** The menu item that was chosen last, as a title for what it boots. */
  choice: string | undefined;
  #steps = 0;
  readonly #repeats = new Map<string, number>();

  constructor(host: IpxeHost) {
    this.host = host;
    this.settings.facts = host.network.facts();
  }

  countStep(): void {
    if (++this.#steps > MAX_STEPS) throw new Failure("LIMIT", `more than ${MAX_STEPS} commands with no key pressed`);
  }

  /** For what takes time. Scripts retry for ever, but a machine must get on to its next way of booting. */
  countRepeat(what: string): void {
    const count = (this.#repeats.get(what) ?? 0) + 1;
    this.#repeats.set(what, count);
    if (count > MAX_REPEATS) throw new Failure("LIMIT", `giving up after ${MAX_REPEATS} rounds with no key pressed`);
  }

  /** The limits are for a machine that is alone. */
  answered<T>({ value, isAttended }: Answer<T>, origin: string): T | undefined {
    if (isAttended) {
      this.#steps = 0;
      this.#repeats.clear();
    } else this.countRepeat(origin);
    return value;
  }

  /** A script sets the address, mask and gateway one at a time, so they take effect when the network is next used. */
  applyPending(): void {
    const { settings, host } = this;
    for (const name of this.pending) {
      this.pending.delete(name);
      const [ip = "", netmask = "", gateway = ""] = ["ip", "netmask", "gateway"].map((one) =>
        settings.get(`${name}/${one}`),
      );
      if (name === "dns") host.network.setNameServer(settings.get("dns"));
      else if (ip) host.network.setAddress(name, { ip, netmask, gateway });
    }
  }
}

export interface Parsed {
  readonly operands: readonly string[];
  has(name: string): boolean;
  text(name: string): string | undefined;
  number(name: string): number | undefined;
}

/** `declared` lists options as `name/n`, with `=` after those that take a value. The first operand ends the options. */
export function parse(args: readonly string[], declared: string, least = 0, most = Number.POSITIVE_INFINITY): Parsed {
  const specs: OptionSpecs = Object.fromEntries(
    [...declared.matchAll(/([\w-]+)\/(\w)(=?)/g)].map(([, name, short, value]) => [name, { help: "", short, value }]),
  );
  // A rule of dashes is text.
  const rule = args.findIndex((arg) => arg.startsWith("---") || (declared === "" && arg !== "--"));
  const parsed = parseArguments(rule < 0 ? args : args.slice(0, rule), specs, "posix");
  const operands = [...parsed.operands, ...(rule < 0 ? [] : args.slice(rule))];
  if (operands.length < least) throw usageError(`needs ${least} argument${least > 1 ? "s" : ""}`);
  if (operands.length > most) throw usageError(`"${operands[most]}" is one argument too many`);
  const text = (name: string): string | undefined => parsed.options[name] as string | undefined;
  return {
    operands,
    has: (name) => parsed.options[name] === true,
    text,
    number: (name) => (text(name) ? integerArgument(text(name)) : undefined),
  };
}

export function integerArgument(text: string = ""): number {
  const value = parseInteger(text);
  if (value === undefined) throw usageError(`"${text}" is not a whole number`);
  return value;
}
