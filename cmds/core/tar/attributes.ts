/** Extended attributes, access control lists and SELinux labels, in the pax records that GNU tar keeps them in. */
import { fromBytes, fromCString, toBytes, toCString } from "../../../base/bytes.ts";
import { expectedCause } from "../../../base/failure.ts";
import type { TarEntry } from "../../../initramfs/tar-header.ts";
import { modeWithoutAcl } from "../../../lib/files/acl.ts";
import type { Attributes } from "../../../lib/files/attributes.ts";
import { ACCESS_ACL, DEFAULT_ACL, isPosixAcl, LABEL, readExtended } from "../../../lib/files/extended.ts";
import { wildcardMatcher } from "../../../lib/text/wildcard.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { formatAcl, parseAcl } from "../../../lib/utilities/files/acl-text.ts";
import { lastChoice } from "../../../lib/utilities/files/usage.ts";
import type { Entry } from "../../../lib/utilities/files/walk.ts";
import type { TarContext } from "./options.ts";

const XATTR_PREFIX = "SCHILY.xattr.";
const LABEL_KEYWORD = "RHT.security.selinux";
const ACL_KEYWORDS = new Map([
  [ACCESS_ACL, "SCHILY.acl.access"],
  [DEFAULT_ACL, "SCHILY.acl.default"],
]);
const GROUP_AND_OTHER_BITS = 0o077;

/** A keyword ends at `=`, so that and the escape character are escaped. */
function keywordOf(name: string): string {
  return XATTR_PREFIX + name.replace(/[%=]/g, encodeURIComponent);
}

/** The kernel would stop at a NUL, so patterns must see no more. */
function nameOf(keyword: string): string {
  return keyword
    .slice(XATTR_PREFIX.length)
    .replace(/\0.*/s, "")
    .replace(/%25|%3D/g, decodeURIComponent);
}

function storedXattrs({ attributes }: TarEntry): [name: string, value: Buffer][] {
  return [...(attributes ?? [])]
    .filter(([key]) => key.startsWith(XATTR_PREFIX))
    .map(([key, value]) => [nameOf(key), value]);
}

export class MemberAttributes {
  readonly #context: TarContext;
  readonly #accounts = new Accounts();
  readonly #xattrs: boolean;
  readonly #acls: boolean;
  readonly #selinux: boolean;
  readonly #included: ((name: string) => boolean)[];
  readonly #excluded: ((name: string) => boolean)[];

  constructor(context: TarContext) {
    const { given, options } = context;
    this.#context = context;
    this.#xattrs =
      lastChoice(given, { xattrs: true, xattrsInclude: true, xattrsExclude: true, noXattrs: false }) ?? false;
    this.#acls = lastChoice(given, { acls: true, noAcls: false }) ?? false;
    this.#selinux = lastChoice(given, { selinux: true, noSelinux: false }) ?? false;
    const usual = options.extract || options.list ? "user.*" : "*";
    this.#included = (options.xattrsInclude.length > 0 ? options.xattrsInclude : [usual]).map((text) =>
      wildcardMatcher(text),
    );
    this.#excluded = options.xattrsExclude.map((text) => wildcardMatcher(text));
  }

  get areWanted(): boolean {
    return this.#xattrs || this.#acls || this.#selinux;
  }

  #takes(name: string): boolean {
    return (
      this.#xattrs &&
      this.#included.some((matches) => matches(name)) &&
      !this.#excluded.some((matches) => matches(name))
    );
  }

  /** The records for a file that is being archived. */
  toStore({ path, type }: Entry): TarEntry["attributes"] {
    if (!this.areWanted) return undefined;
    const isWanted = (name: string): boolean =>
      this.#takes(name) || (this.#acls && isPosixAcl(name)) || (this.#selinux && name === LABEL);
    const accounts = this.#context.options.numericOwner ? undefined : this.#accounts;
    const records = new Map<string, Buffer>();
    for (const [name, value] of readExtended(path, type, isWanted)) {
      const aclKeyword = ACL_KEYWORDS.get(name);
      if (this.#acls && aclKeyword) records.set(aclKeyword, toBytes(formatAcl(value, accounts)));
      if (this.#selinux && name === LABEL) records.set(LABEL_KEYWORD, toBytes(fromCString(value)));
      if (this.#takes(name)) records.set(keywordOf(name), value);
    }
    return records;
  }

  /** What to give a member that is being extracted with `mode`. */
  async toRestore(member: TarEntry, mode: number): Promise<Attributes> {
    const dropsAcl = this.#acls ? isPosixAcl : undefined;
    if (!member.attributes) return { dropsAcl };
    const stored = new Map(storedXattrs(member));
    const extended = new Map([...stored].filter(([name]) => this.#takes(name)));
    const label = member.attributes.get(LABEL_KEYWORD);
    if (this.#selinux && label) extended.set(LABEL, toCString(fromCString(label)));
    let safeMode = mode;
    for (const [name, keyword] of ACL_KEYWORDS) {
      const { acl, problem } = this.#storedAcl(member.attributes.get(keyword), stored.get(name));
      if (name === ACCESS_ACL) safeMode = problem && !acl ? mode & ~GROUP_AND_OTHER_BITS : modeWithoutAcl(mode, acl);
      if (!this.#acls) continue;
      if (problem) await this.#context.warn(`cannot keep the access control list on ${member.name}: ${problem}`);
      else if (acl) extended.set(name, acl);
    }
    return { extended, dropsAcl, mode: safeMode };
  }

  /** The text goes first, as it has names. The kernel's own form, if that was stored too, has the numbers. */
  #storedAcl(text: Buffer | undefined, raw: Buffer | undefined): { acl?: Buffer; problem?: string } {
    if (!text?.length) return { acl: raw };
    try {
      const { acl, unknown } = parseAcl(fromBytes(text), this.#accounts);
      if (unknown.length === 0) return { acl };
      return raw ? { acl: raw } : { acl, problem: `there is no account named ${unknown[0]}` };
    } catch (error) {
      return raw ? { acl: raw } : { problem: expectedCause(error) };
    }
  }

  /** The mark that follows the mode in a detailed listing, and the lines that one more `-v` adds. */
  toList(member: TarEntry): { mark: string; lines: string[] } {
    if (!this.areWanted) return { mark: "", lines: [] };
    const text = (keyword: string): string => fromBytes(member.attributes?.get(keyword) ?? Buffer.alloc(0));
    const label = this.#selinux ? text(LABEL_KEYWORD) : "";
    const entries = [...(this.#acls ? ACL_KEYWORDS : [])].flatMap(([name, keyword]) =>
      (text(keyword).match(/[^,\n]+/g) ?? []).map((entry) => (name === DEFAULT_ACL ? `default:${entry}` : entry)),
    );
    const xattrs = storedXattrs(member).filter(([name]) => this.#takes(name));
    const lines = [
      ...(label ? [`s: ${label}`] : []),
      ...(entries.length > 0 ? [`a: ${entries.join(",")}`] : []),
      ...xattrs.map(([name, value]) => `x: ${value.length} ${name}`),
    ];
    return { mark: entries.length > 0 ? "+" : label ? "." : xattrs.length > 0 ? "*" : " ", lines };
  }
}
