/** POSIX access control lists as text, as tar archives hold them. See acl(5). */
import { Failure } from "../../../base/failure.ts";
import { type Entry, entriesOf, packAcl, TAG } from "../../files/acl.ts";
import type { Accounts } from "./accounts.ts";

const NO_ID = 0xffffffff;
/** Each word of the text form, with its tag when it names nobody and when it names somebody. */
const WORDS = [
  { word: "user", plain: TAG.owner, named: TAG.user },
  { word: "group", plain: TAG.owningGroup, named: TAG.group },
  { word: "mask", plain: TAG.mask, named: undefined },
  { word: "other", plain: TAG.other, named: undefined },
] as const;
const LETTERS = ["r", "w", "x"];

/** One entry a line. A name is followed by its number, as star writes it, for a system that lacks the account. */
export function formatAcl(acl: Buffer, accounts: Accounts | undefined): string {
  const line = ({ tag, permissions, id }: Entry): string => {
    const { word, named } = WORDS.find(({ plain, named }) => tag === plain || tag === named) ?? WORDS[3];
    const letters = LETTERS.map((letter, i) => (permissions & (4 >> i) ? letter : "-")).join("");
    if (tag !== named) return `${word}::${letters}\n`;
    const name = (tag === TAG.user ? accounts?.user(id) : accounts?.group(id))?.name ?? "";
    return /^[\w.$@-]+$/.test(name) ? `${word}:${name}:${letters}:${id}\n` : `${word}:${id}:${letters}\n`;
  };
  return entriesOf(acl).map(line).join("");
}

/** Returns the list, and the names that have no number here. With any of those, the kernel will not take the list. */
export function parseAcl(text: string, accounts: Accounts): { acl: Buffer; unknown: string[] } {
  const unknown: string[] = [];
  const parseEntry = (line: string): Entry => {
    const [, start = "?", name = "", letters = "", number] =
      /^(\w+):(?:([^:]*):)?([rwx-]+)(?::(\d+))?$/.exec(line) ?? [];
    const kind = WORDS.find(({ word }) => word === start || word[0] === start);
    const tag = name ? kind?.named : kind?.plain;
    if (tag === undefined) throw new Failure("BAD_INPUT", `'${line}' is not an entry of such a list`);
    const permissions = LETTERS.reduce((bits, letter, i) => (letters.includes(letter) ? bits | (4 >> i) : bits), 0);
    if (!name) return { tag, permissions, id: NO_ID };
    const account = tag === TAG.user ? accounts.user(name) : accounts.group(name);
    const id = account?.id ?? Number(/^\d+$/.test(name) ? name : number);
    if (id < NO_ID) return { tag, permissions, id };
    unknown.push(name);
    return { tag, permissions, id: NO_ID };
  };
  const entries = text
    .replace(/#.*/g, "")
    .split(/[,\n]/)
    .map((line) => line.trim())
    .filter(Boolean)
    .map(parseEntry)
    .sort((a, b) => a.tag - b.tag || a.id - b.id);
  return { acl: packAcl(entries), unknown };
}
