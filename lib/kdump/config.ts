import { toPath } from "../../base/bytes.ts";
import { errorCode, expectedCause, Failure, failureOf } from "../../base/failure.ts";
import { readWithin } from "../../base/read-file.ts";
import { decodeText } from "../../base/text-file.ts";
import { splitWords } from "../../base/words.ts";
import { type OptionValues, parseArguments } from "../command/options.ts";
import { parseDracutArguments } from "./dracut-args.ts";
import { FENCE_OPTIONS, type FenceSettings, fenceSettings } from "./fence-options.ts";
import {
  type CapturePlan,
  DEFAULT_COLLECTOR,
  DEFAULT_SSH_KEY,
  deviceOf,
  FAILURE_ACTIONS,
  FINAL_ACTIONS,
  STAGES,
  serverOf,
  type Target,
} from "./settings.ts";

/** A file or module that the config names, with its `FILE:LINE`. */
export interface Mention {
  readonly name: string;
  readonly where: string;
}

export interface KdumpConfig {
  readonly plan: CapturePlan;
  readonly text: string;
  readonly extraBins: readonly Mention[];
  readonly extraModules: readonly Mention[];
  readonly rebuild: "always" | "never" | "when-changed";
  readonly overrideResettable: boolean;
  readonly warnings: readonly string[];
  /** `FILE:LINE` of a directive, or of the `target`; the file alone if it has none. */
  where(directive: string): string;
}

interface Line {
  readonly directive: string;
  readonly value: string;
  readonly number: number;
}

const MAX_BYTES = 1 << 20;
/** A server that goes away must end in the failure action, not in a wait for ever. */
const NFS_OPTIONS = "soft,timeo=600,retrans=5";
const FILE_SYSTEMS = "btrfs ext2 ext3 ext4 f2fs minix vfat virtiofs xfs".split(" ");
const TARGETS = ["raw", "nfs", "nfs4", "ssh", "net", ...FILE_SYSTEMS];
const LISTS = ["extra_bins", "extra_modules", "dracut_args"];
const SINGLES = `path sshkey core_collector kdump_pre kdump_post kdump_emergency failure_action default final_action
  force_rebuild force_no_rebuild override_resettable auto_reset_crashkernel fence_kdump_nodes fence_kdump_args`;
const REPLACEMENTS = new Map([
  ["options", "use the kernel argument MODULE.NAME=VALUE"],
  ["blacklist", "use the kernel argument modprobe.blacklist=, which stands for dracut's rd.driver.blacklist="],
  ["link_delay", "the network is waited for"],
  ["disk_timeout", "the disk is waited for"],
  ["debug_mem_level", "the capture log shows the free memory, in place of dracut's rd.memdebug="],
]);

function bad(cause: string): Failure {
  return new Failure("BAD_CONFIG", cause);
}

function linesOf(text: string): Line[] {
  return text.split("\n").flatMap((line, index) => {
    const content = (line.split("#", 1)[0] as string).trim();
    const [directive = ""] = content.split(/\s/, 1);
    const value = content.slice(directive.length).trim();
    return directive ? { directive, value: value.replace(/^"([^"]*)"$/, "$1").trim(), number: index + 1 } : [];
  });
}

function oneOf<T extends string>(choices: readonly T[]): (value: string) => T {
  return (value) => {
    if (choices.includes(value as T)) return value as T;
    throw bad(`"${value}" is not one of ${choices.join(", ")}`);
  };
}

function parseTarget(directive: string, source: string): Target {
  if (directive === "raw") return { kind: "raw", source };
  if (directive === "ssh" || (directive === "net" && source.includes("@"))) {
    const [, user, host] = /^(\w[\w.@\\$-]*)@\[?([\w:][\w.:%-]*)\]?$/.exec(source) ?? [];
    if (!user || !host) throw bad(`write USER@HOST, not "${source}"`);
    return { kind: "ssh", user, host };
  }
  if (FILE_SYSTEMS.includes(directive)) return { kind: "mount", type: directive, source, options: "defaults" };
  return { kind: "mount", type: directive === "nfs4" ? directive : "nfs", source, options: NFS_OPTIONS };
}

function checkTarget(target: Target): void {
  if (target.kind === "mount" && target.type.startsWith("nfs") && !serverOf(target)) {
    throw bad(`write HOST:/EXPORT, not "${target.source}"`);
  }
  const device = deviceOf(target);
  if (device !== undefined && !/^(\/\S+|(PART)?(LABEL|UUID)=.+)$/.test(device)) {
    throw bad(`write a device's path, LABEL=NAME or UUID=ID, not "${device}"`);
  }
}

function parseCollector(value: string): CapturePlan["collector"] {
  const [program, ...args] = splitWords(value);
  if (!program) throw bad("it names no program");
  return [program, ...args];
}

function parseFenceArguments(value: string): FenceSettings {
  const { options, operands } = parseArguments(splitWords(value), FENCE_OPTIONS);
  if (operands.length > 0) throw bad(`${operands[0]} is no option; hosts belong in fence_kdump_nodes`);
  return fenceSettings(options as OptionValues<typeof FENCE_OPTIONS>, []);
}

class ConfigReader {
  readonly #file: string;
  readonly #known = new Set([...TARGETS, ...LISTS, ...SINGLES.split(/\s+/), ...REPLACEMENTS.keys()]);
  /** By directive. The target's line is also under `target`. */
  readonly #lines = new Map<string, Line>();
  readonly #warnings: string[] = [];
  readonly #extraBins: Mention[] = [];
  readonly #extraModules: Mention[] = [];
  #target: Target | undefined;

  constructor(file: string) {
    this.#file = file;
  }

  #where(line: Line | undefined): string {
    return line ? `${this.#file}:${line.number}` : this.#file;
  }

  #at<T>(line: Line, read: (value: string) => T): T {
    try {
      return read(line.value);
    } catch (error) {
      throw bad(`${this.#where(line)}: ${line.directive}: ${expectedCause(error)}`);
    }
  }

  #get<T>(directive: string, read: (value: string) => T): T | undefined {
    const line = this.#lines.get(directive);
    return line && this.#at(line, read);
  }

  #warn(line: Line, message: string): void {
    this.#warnings.push(`${this.#where(line)}: ${message}`);
  }

  #mention(list: Mention[], names: readonly string[], line: Line): void {
    for (const name of names) list.push({ name, where: this.#where(line) });
  }

  #setTarget(target: Target, line: Line): void {
    const first = this.#lines.get("target");
    if (first) throw bad(`only one target is allowed, and line ${first.number} has one already`);
    checkTarget(target);
    this.#target = target;
    this.#lines.set("target", line);
  }

  #addDracut(line: Line): void {
    const { mounts, files, drivers, others } = parseDracutArguments(line.value);
    for (const mount of mounts) this.#setTarget(mount, line);
    this.#mention(this.#extraBins, files, line);
    this.#mention(this.#extraModules, drivers, line);
    const supported = "only --mount, --install and those that add drivers are";
    for (const name of others) this.#warn(line, `dracut_args ${name} is not supported, and is ignored: ${supported}`);
  }

  #add(line: Line): void {
    const { directive, value } = line;
    if (!this.#known.has(directive)) {
      const meant = directive.toLowerCase().split("=", 1)[0] as string;
      throw bad(`unknown directive${this.#known.has(meant) ? `; write "${meant} VALUE"` : ""}`);
    }
    const replacement = REPLACEMENTS.get(directive);
    if (replacement) this.#warn(line, `${directive} is deprecated, and is ignored: ${replacement}`);
    else if (value === "") throw bad("it needs a value");
    else if (!value.isWellFormed()) throw bad("its value is not UTF-8; save the file as UTF-8");
    else if (TARGETS.includes(directive)) this.#setTarget(parseTarget(directive, value), line);
    else if (directive === "dracut_args") this.#addDracut(line);
    else if (directive === "extra_bins") this.#mention(this.#extraBins, splitWords(value), line);
    else if (directive === "extra_modules") this.#mention(this.#extraModules, splitWords(value), line);
    else if (this.#lines.has(directive)) throw bad(`it is given already on line ${this.#lines.get(directive)?.number}`);
    else this.#lines.set(directive, line);
    if (directive === "net") this.#warn(line, `net is deprecated: use ${value.includes("@") ? "ssh" : "nfs"}`);
    if (directive === "default") this.#warn(line, "default is deprecated: use failure_action");
  }

  /** Fails at the later of two directives' lines. */
  #refuseBoth(directives: readonly [string, string], cause: string): never {
    const [first, second] = directives.map((name) => this.#lines.get(name) as Line).sort((a, b) => a.number - b.number);
    throw bad(`${this.#where(second)}: ${directives.join(" and ")} ${cause}; the other is on line ${first?.number}`);
  }

  #failureAction(): CapturePlan["failureAction"] {
    const old = this.#lines.get("default");
    if (!old) return this.#get("failure_action", oneOf(FAILURE_ACTIONS)) ?? "reboot";
    if (this.#lines.has("failure_action")) this.#refuseBoth(["failure_action", "default"], "cannot both be given");
    if (old.value !== "mount_root_run_init") return this.#at(old, oneOf(FAILURE_ACTIONS));
    this.#warn(old, "mount_root_run_init is deprecated, and is taken as dump_to_rootfs");
    return "dump_to_rootfs";
  }

  #isOn(directive: string): boolean {
    return this.#get(directive, oneOf(["0", "1"])) === "1";
  }

  #rebuild(): KdumpConfig["rebuild"] {
    const [always, never] = [this.#isOn("force_rebuild"), this.#isOn("force_no_rebuild")];
    if (always && never) this.#refuseBoth(["force_rebuild", "force_no_rebuild"], "cannot both be 1");
    return always ? "always" : never ? "never" : "when-changed";
  }

  #fence(): FenceSettings | undefined {
    const settings = this.#get("fence_kdump_args", parseFenceArguments) ?? parseFenceArguments("");
    return this.#get("fence_kdump_nodes", (value) => ({ ...settings, nodes: value.split(/\s+/) }));
  }

  read(text: string): KdumpConfig {
    for (const line of linesOf(text)) this.#at(line, () => this.#add(line));
    // It steers the distribution's kernel updates, not the capture.
    this.#get("auto_reset_crashkernel", oneOf(["yes", "no"]));
    const plan: CapturePlan = {
      target: this.#target,
      path: this.#get("path", String) ?? "/var/crash",
      sshKey: this.#get("sshkey", String) ?? DEFAULT_SSH_KEY,
      collector: this.#get("core_collector", parseCollector) ?? DEFAULT_COLLECTOR,
      hooks: Object.fromEntries(STAGES.map((stage) => [stage, this.#get(`kdump_${stage}`, String)])),
      extraModules: this.#extraModules.map(({ name }) => name),
      failureAction: this.#failureAction(),
      finalAction: this.#get("final_action", oneOf(FINAL_ACTIONS)) ?? "reboot",
      fence: this.#fence(),
    };
    return {
      plan,
      text,
      extraBins: this.#extraBins,
      extraModules: this.#extraModules,
      rebuild: this.#rebuild(),
      overrideResettable: this.#isOn("override_resettable"),
      warnings: this.#warnings,
      where: (directive) => this.#where(this.#lines.get(directive)),
    };
  }
}

export function parseKdumpConfig(bytes: Uint8Array, file: string): KdumpConfig {
  return new ConfigReader(file).read(decodeText(bytes, file));
}

export function readKdumpConfig(file: string): KdumpConfig {
  try {
    return parseKdumpConfig(readWithin(MAX_BYTES, toPath(file), file), file);
  } catch (error) {
    if (errorCode(error) === "LIMIT") throw new Failure("LIMIT", `cannot read ${file}: it is over the limit of 1 MiB`);
    throw error instanceof Failure ? error : failureOf(`cannot read ${file}`, error);
  }
}
