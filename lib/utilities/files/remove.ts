import { rmdirSync, unlinkSync } from "node:fs";
import { errorCode } from "../../../base/failure.ts";
import { isSameFile, statusOf } from "../../files/status.ts";
import { type Problems, refusal } from "./problems.ts";
import { type Entry, walk } from "./walk.ts";

export interface Removal {
  readonly oneFileSystem?: boolean;
  /** Asked before going into a directory, and before removing anything. */
  permits?(step: "descend" | "remove", entry: Entry): Promise<boolean> | boolean;
  removed?(entry: Entry): Promise<void> | void;
}

/** Removes `name` and all below it. It follows no links, and refuses the root directory under any name. */
export function removeTree(problems: Problems, name: string, removal: Removal = {}): Promise<void> {
  const { permits = () => true } = removal;
  const declined = new Set<Entry>();
  const listingErrors = new Map<Entry, unknown>();
  const problemsBefore = new Map<Entry, number>();
  return walk(problems, name, {
    follow: "never",
    async enter(entry) {
      if (entry.type !== "directory") return false;
      if (isSameFile(entry.status, statusOf("/", true))) throw refusal("refusing to remove the root directory");
      if (removal.oneFileSystem && entry.status.dev !== entry.root.status.dev) {
        throw refusal("skipped, as it is on another file system");
      }
      problemsBefore.set(entry, problems.count + declined.size);
      if (!(await permits("descend", entry))) declined.add(entry);
      return !declined.has(entry);
    },
    // It may be empty, and then can still be removed.
    unreadable: (entry, error) => void listingErrors.set(entry, error),
    async leave(entry) {
      const isDirectory = entry.type === "directory";
      // What is left in a directory was reported or declined, so the directory stays without a word.
      const keepsSomething = isDirectory && problemsBefore.get(entry) !== problems.count + declined.size;
      problemsBefore.delete(entry);
      if (keepsSomething || !(await permits("remove", entry))) return;
      try {
        (isDirectory ? rmdirSync : unlinkSync)(entry.path);
      } catch (error) {
        if (errorCode(error) !== "ENOENT") throw listingErrors.get(entry) ?? error;
      }
      await removal.removed?.(entry);
    },
  });
}
