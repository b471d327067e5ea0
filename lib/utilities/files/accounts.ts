/** Users and groups, from /etc/passwd and /etc/group alone: an image has no name service. */

import { readFileSync } from "node:fs";
import { fromBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import type { Owner } from "../../files/attributes.ts";

export interface User {
  readonly name: string;
  readonly id: number;
  readonly gid: number;
  readonly home: string;
}

export interface Group {
  readonly name: string;
  readonly id: number;
  readonly members: readonly string[];
}

/** One more is -1, which tells the kernel to change nothing. */
const MAX_ID = 0xfffffffe;

function readRows(path: string): string[][] {
  try {
    const lines = fromBytes(readFileSync(path)).split(/\r?\n/);
    return lines.map((line) => line.split(":")).filter((fields) => /^\d+$/.test(fields[2] ?? ""));
  } catch {
    // Without the file, accounts have only their numbers.
    return [];
  }
}

function numericId(text: string, kind: string): number {
  if (/^\+?\d+$/.test(text) && Number(text) <= MAX_ID) return Number(text);
  throw new Failure("NOT_FOUND", `unknown ${kind} '${text}'`);
}

/** Reads each file when it is first needed. Make one for each run of a command, as the files may change between. */
export class Accounts {
  #users: readonly User[] | undefined;
  #groups: readonly Group[] | undefined;

  get users(): readonly User[] {
    this.#users ??= readRows("/etc/passwd").map(([name = "", , id, gid, , home = ""]) => {
      return { name, id: Number(id), gid: Number(gid), home };
    });
    return this.#users;
  }

  get groups(): readonly Group[] {
    this.#groups ??= readRows("/etc/group").map(([name = "", , id, members]) => {
      return { name, id: Number(id), members: members ? members.split(",") : [] };
    });
    return this.#groups;
  }

  /** By name if `key` is a string, and by ID if it is a number. */
  user(key: string | number): User | undefined {
    return this.users.find(({ name, id }) => name === key || id === key);
  }

  group(key: string | number): Group | undefined {
    return this.groups.find(({ name, id }) => name === key || id === key);
  }

  /** The name, or the number if there is none. */
  userName(uid: number): string {
    return this.user(uid)?.name ?? String(uid);
  }

  groupName(gid: number): string {
    return this.group(gid)?.name ?? String(gid);
  }

  /** The ID for a name or a number that a person gave. Throws `NOT_FOUND`. */
  userId(text: string): number {
    return this.user(text)?.id ?? numericId(text, "user");
  }

  groupId(text: string): number {
    return this.group(text)?.id ?? numericId(text, "group");
  }

  /** Reads `USER`, `USER:GROUP`, `:GROUP`, or `USER:` for the user's own group. A dot may stand for the colon. */
  owner(text: string): Owner {
    const at = text.includes(":") || this.user(text) ? text.indexOf(":") : text.indexOf(".");
    const [user, group] = at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
    const uid = user === "" ? undefined : this.userId(user);
    if (group !== "" || uid === undefined) return { uid, gid: group ? this.groupId(group) : undefined };
    const account = this.user(user);
    if (!account) throw new Failure("NOT_FOUND", `user ${user} has no login group`);
    return { uid, gid: account.gid };
  }
}
