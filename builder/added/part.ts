import type { Sizes } from "../bundle/costs.ts";
import type { CarriedFile, Data, GeneratedFile } from "../bundle/generated.ts";
import type { Library } from "../contents/shared-libraries.ts";
import type { Survey } from "./survey.ts";

/** What one command of the user's was made into, or several that share a script. */
export interface AddedPart {
  readonly data: Data;
  /** By the commands' names. */
  readonly surveys: ReadonlyMap<string, Survey>;
  readonly sizes: Sizes;
  readonly carried: readonly Omit<CarriedFile, "holder">[];
  /** What goes into the image beside the data. */
  readonly files: readonly GeneratedFile[];
  /** The paths of all the files that went into it. */
  readonly inputs: readonly string[];
  /** The system's shared libraries that its addons need. */
  readonly libraries: readonly Library[];
  readonly warnings: readonly string[];
}
