/** File names as text. Unlike `node:path`, nothing here tidies a name, because `link/..` means something. */

/** So many characters and a suffix fit the 255 bytes of a name. */
const MAX_STEM = 60;

/** Without trailing slashes, but `/` stays. */
export function trimSlashes(name: string): string {
  let end = name.length;
  while (end > 1 && name[end - 1] === "/") end--;
  return name.slice(0, end);
}

/** As POSIX's `basename`. */
export function baseName(name: string): string {
  const trimmed = trimSlashes(name);
  return trimmed === "/" ? trimmed : trimmed.slice(trimmed.lastIndexOf("/") + 1);
}

/** As POSIX's `dirname`. */
export function directoryName(name: string): string {
  const slash = trimSlashes(name).lastIndexOf("/");
  return slash < 0 ? "." : trimSlashes(name.slice(0, slash + 1));
}

export function joinNames(directory: string, name: string): string {
  return directory.endsWith("/") ? directory + name : `${directory}/${name}`;
}

/** The directories on the way to `name`, outermost first: `a` and `a/b` for `a/b/c`. */
export function leadingDirectories(name: string): string[] {
  return [...trimSlashes(name).matchAll(/(?<=[^/])\//g)].map((slash) => name.slice(0, slash.index));
}

/** Letters and digits for a temporary name. It need not be secret, as such files are made exclusively. */
export function randomLetters(count: number): string {
  const alphabet = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
  return Array.from({ length: count }, () => alphabet.charAt(Math.random() * alphabet.length)).join("");
}

/** A fresh name in the same directory. It says whose it is, in case the process is killed and leaves it there. */
export function temporarySibling(name: string): string {
  const start = [...baseName(name)].slice(0, MAX_STEM).join("");
  return joinNames(directoryName(name), `${start}.tmp${randomLetters(10)}`);
}
