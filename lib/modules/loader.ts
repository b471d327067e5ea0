/** Loads modules by name or alias, with all that they need. */
import { existsSync } from "node:fs";
import { release } from "node:os";
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { AliasTable } from "./aliases.ts";
import type { Directives } from "./directives.ts";
import { insertModule } from "./insert.ts";
import { LOAD_LIST, type Module, ModuleIndex } from "./module-index.ts";
import { readModuleSettings } from "./settings.ts";
import { isStarting, startOnce, untilUsable } from "./starting.ts";
import { findsOnlyArmedTimers, KEEP_RUNNING, WATCHDOG_CORE } from "./watchdog-drivers.ts";

export interface Step {
  readonly module: Module;
  readonly path: string;
  readonly parameters: string;
  /** A soft dependency, whose failure does not matter. */
  readonly optional: boolean;
}

export function moduleDirectory(): string {
  return `/lib/modules/${release()}`;
}

export function isLoaded(name: string): boolean {
  const state = `/sys/module/${name}/initstate`;
  return isStarting(name) ? kernelText(state) === "live" : existsSync(state);
}

export class ModuleLoader {
  readonly index: ModuleIndex;
  readonly settings: Directives;
  readonly #ownAliases: AliasTable;

  /** Whether a load goes on in the background once it is slow. A boot must not wait for a disk that hangs. */
  isImpatient = false;

  constructor(report: (message: string) => void, directory: string = moduleDirectory()) {
    this.index = new ModuleIndex(directory);
    this.settings = readModuleSettings(report);
    this.#ownAliases = new AliasTable(this.settings.aliases);
  }

  /** The modules that a name stands for. The blacklist only keeps a module from being found by its own aliases. */
  resolve(name: string): Module[] {
    const renamed = this.#ownAliases.modulesFor(name);
    if (renamed.length > 0) return renamed.flatMap((each) => this.index.find(each));
    const plain = name.replaceAll("-", "_");
    return this.index.find(name).filter((module) => module.name === plain || !this.settings.blacklist.has(module.name));
  }

  /** What the builder listed for init to load whatever the devices are, unless it is blacklisted. */
  namesToLoadAtStart(): string[] {
    return this.index.lines(LOAD_LIST).filter((name) => !this.settings.blacklist.has(name));
  }

  /** All that loading a module takes, in order. */
  plan(wanted: Module, parameters: readonly string[] = []): Step[] {
    const steps: Step[] = [];
    const seen = new Set<Module>();
    const visit = (module: Module, optional: boolean): void => {
      if (seen.has(module)) return;
      seen.add(module);
      const soft = this.settings.soft.get(module.name) ?? this.index.directives.soft.get(module.name);
      const visitSoft = (names: readonly string[] = []): void => {
        for (const each of names.flatMap((name) => this.resolve(name))) visit(each, true);
      };
      for (const needed of this.index.dependencies(module)) visit(needed, optional);
      visitSoft(soft?.pre);
      const words = [...(this.settings.options.get(module.name) ?? []), ...(module === wanted ? parameters : [])];
      // It goes first, as the last value of a parameter counts.
      if (module.name === WATCHDOG_CORE && findsOnlyArmedTimers(wanted.name)) words.unshift(KEEP_RUNNING);
      steps.push({ module, path: `${this.index.directory}/${module.path}`, parameters: words.join(" "), optional });
      visitSoft(soft?.post);
    };
    visit(wanted, false);
    return steps;
  }

  async perform({ module, path, parameters, optional }: Step): Promise<void> {
    if (isLoaded(module.name)) return;
    try {
      const place = this.settings.installedByCommand.get(module.name);
      if (place) throw new Failure("UNSUPPORTED", `${place}: install commands are not run`);
      const load = startOnce(module.name, () => insertModule(path, parameters));
      await (this.isImpatient ? untilUsable(module.name, load) : load);
    } catch (error) {
      if (!optional && errorCode(error) !== "EEXIST") throw failureOf(`cannot load the module ${module.name}`, error);
    }
  }

  /** Loads what the name stands for. It is enough if one of an alias's modules loads. False if there is none. */
  async load(name: string): Promise<boolean> {
    const modules = this.resolve(name);
    const failures = [];
    for (const module of modules.filter((each) => !isLoaded(each.name))) {
      try {
        for (const step of this.plan(module)) await this.perform(step);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0 && failures.length === modules.length) throw failures[0];
    return modules.length > 0;
  }
}
