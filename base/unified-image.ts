/** What the sections of a unified kernel image mean, as systemd-stub reads them. */
import { fromCString } from "./bytes.ts";
import { Failure } from "./failure.ts";
import { type PeSection, readPe } from "./pe.ts";
import type { ReadAt } from "./random-access.ts";

/** As in systemd. */
const MAX_PROFILES = 256;
const MAX_RELEASE_BYTES = 1 << 16;

/** The line of `.osrel` that marks the unified images that we build. */
export const OWN_MARK = "ID=mkinitramfs";

/** Finds the section of a name that one profile uses. An empty section counts as absent. */
export type Profile = (name: string) => PeSection | undefined;

export function hasKernel(sections: readonly PeSection[]): boolean {
  return sections.some(({ name, size }) => name === ".linux" && size > 0);
}

/**
 * The sections before the first `.profile` are the base. Each `.profile` opens a profile, whose sections replace the
 * base's of the same name. An image with no `.profile` has the base as its only profile.
 */
export function profilesOf(sections: readonly PeSection[]): Profile[] {
  const base = new Map<string, PeSection>();
  const profiles: Map<string, PeSection>[] = [];
  for (const section of sections) {
    if (section.name === ".profile") profiles.push(new Map());
    const current = profiles.at(-1) ?? base;
    if (!current.has(section.name)) current.set(section.name, section);
  }
  if (profiles.length > MAX_PROFILES) throw new Failure("LIMIT", `it has more than ${MAX_PROFILES} profiles`);
  return (profiles.length > 0 ? profiles : [base]).map((own) => (name) => {
    const section = own.get(name) ?? base.get(name);
    return section?.size ? section : undefined;
  });
}

/** Takes a leading `@N`, which selects a profile, off an image's arguments. */
export function splitProfile(cmdline: string): [profile: number | undefined, rest: string] {
  const [selector = "", number] = /^@(\d+)(?:\s+|$)/.exec(cmdline) ?? [];
  return [number === undefined ? undefined : Number(number), cmdline.slice(selector.length)];
}

/** The content of a `.cmdline` section as one line. */
export function commandLineOf(section: Uint8Array): string {
  return fromCString(section)
    .replace(/[^ -~\x80-\uffff]+/g, " ")
    .trim();
}

/** Whether this is one of our own unified images. To offer one as an entry would make the machine boot in a loop. */
export function isOwnImage(read: ReadAt): boolean {
  const section = readPe(read)?.sections.find(({ name }) => name === ".osrel");
  const text = section ? fromCString(read(section.offset, Math.min(section.size, MAX_RELEASE_BYTES))) : "";
  return text.split("\n").some((line) => line.trim().replace(/["']/g, "") === OWN_MARK);
}
