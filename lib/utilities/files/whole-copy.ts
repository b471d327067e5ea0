/** The copies that `mv` makes between file systems, which get their names only when they are whole. */
import type { AnyContext } from "../../command/operands.ts";
import { ATTRIBUTES, Copier, type CopySettings } from "./copy.ts";
import { trimSlashes } from "./names.ts";
import { Problems } from "./problems.ts";
import { withTemporary } from "./temporary.ts";

const SETTINGS: CopySettings = { recursive: true, follow: "never", preserve: new Set(ATTRIBUTES) };

export class WholeCopier {
  readonly #context: AnyContext;
  readonly #problems: Problems;
  /** One for all copies, so that hard links between them are kept. */
  #copier: Copier | undefined;
  #current: { readonly destination: string; readonly temporary: string } | undefined;

  constructor(context: AnyContext) {
    this.#context = context;
    // The copier goes by the final names, in its messages too, and only their paths lead to the temporary.
    this.#problems = new Problems({ ...context, path: (name) => context.path(this.#placeOf(name)) });
  }

  /** Reports what fails, and returns whether the copy arrived. `moveIn` renames it to `destination`. */
  copy(source: string, destination: string, moveIn: (temporary: string) => boolean): Promise<boolean> {
    return withTemporary(this.#context, destination, async (temporary) => {
      const before = this.#problems.count;
      this.#current = { destination: trimSlashes(destination), temporary };
      const copier = this.#copier ?? new Copier(this.#problems, SETTINGS);
      // After a failure it remembers copies that are gone, and would link later ones to whatever has their names.
      this.#copier = undefined;
      await copier.copy(source, this.#current.destination);
      if (this.#problems.count > before || !moveIn(temporary)) return false;
      this.#copier = copier;
      return true;
    });
  }

  #placeOf(name: string): string {
    if (!this.#current) return name;
    const { destination, temporary } = this.#current;
    return `${name}/`.startsWith(`${destination}/`) ? temporary + name.slice(destination.length) : name;
  }
}
