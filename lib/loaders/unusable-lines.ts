/**
 * Lines that look right in an editor, and that a loader would pass over. An entry that lost its initrd or its options
 * in this way would start, and then fail where nobody can see why.
 */

export interface UnusableLine {
  /** The file and the line. */
  readonly origin: string;
  readonly why: string;
}

/** Spaces other than ASCII's, marks with no width, controls, and bytes that are not UTF-8. */
const INVISIBLE = /[^\P{Z} ]|[^\P{C}\t\n]/gu;

function describeCharacter(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  if (code === 0xa0 || code === 0xdca0) return "a no-break space";
  return `the invisible character U+${code.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** Says which invisible character the text has; undefined if it has none. */
export function invisibleIn(text: string): string | undefined {
  const [character] = text.match(INVISIBLE) ?? [];
  return character && describeCharacter(character);
}

/** For a line whose keyword is unknown: why it cannot be used, if it was meant to begin with one of `keywords`. */
export function whyUnusable(line: string, keywords: readonly string[]): string | undefined {
  const meant = [" ", ""]
    .map((blank) => /^\s*([\w-]+)/.exec(line.replace(INVISIBLE, blank))?.[1]?.toLowerCase() ?? "")
    .find((word) => keywords.includes(word));
  if (!meant) return undefined;
  const invisible = invisibleIn(line);
  return invisible ? `the ${meant} line has ${invisible}` : `the line must begin with ${meant} and a space`;
}

/** For a kernel's arguments: why they cannot be used, if an invisible character hides their `initrd=`. */
export function whyInitrdIsHidden(cmdline: string): string | undefined {
  const invisible = invisibleIn(cmdline.match(/\S(?=initrd\+?=)/gu)?.join("") ?? "");
  return invisible && `there is ${invisible} before initrd=`;
}
