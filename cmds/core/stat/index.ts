import { defineCommand } from "mkinitramfs/command";
import { forEachOperand } from "../../../lib/command/operands.ts";
import { descriptorStatus, linkTarget, statusOf } from "../../../lib/files/status.ts";
import { fileSystemStatus } from "../../../lib/linux/file-calls.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { canonicalName } from "../../../lib/utilities/files/canonical.ts";
import { directoryName } from "../../../lib/utilities/files/names.ts";
import { masked, quoted } from "../../../lib/utilities/files/quoting.ts";
import { expectOperands, lastChoice } from "../../../lib/utilities/files/usage.ts";
import { BYTES } from "../../../lib/utilities/text/charset.ts";
import { expandEscapes } from "../../../lib/utilities/text/echo-escapes.ts";
import { type Directive, formatInteger, padField, readDirective } from "../../../lib/utilities/text/printf.ts";
import { fromNanoseconds } from "../../../lib/utilities/time/calendar.ts";
import { type TimeZone, timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import { type Fact, type Facts, fileFacts, fileSystemFacts, mountPointOf } from "./facts.ts";

const TERSE_FILE = "%n %s %b %f %u %g %D %i %h %t %T %X %Y %Z %W %o\n";
const TERSE_FILE_SYSTEM = "%n %i %l %t %s %S %b %f %a %c %d\n";
const FILE_SYSTEM = `  File: "%n"
    ID: %-8i Namelen: %-7l Type: %T
Block size: %-10s Fundamental block size: %S
Blocks: Total: %-10b Free: %-10f Available: %a
Inodes: Total: %-10c Free: %d
`;

function fileFormat(isDevice: boolean): string {
  return `  File: %N
  Size: %-10s\tBlocks: %-10b IO Block: %-6o %F
Device: %Hd,%Ld\tInode: %-10i  Links: ${isDevice ? "%-5h Device type: %Hr,%Lr" : "%h"}
Access: (%04a/%10.10A)  Uid: (%5u/%8U)   Gid: (%5g/%8G)
Access: %x
Modify: %y
Change: %z
 Birth: %w
`;
}

function show(directive: Directive, fact: Fact): string {
  if (typeof fact === "string") return padField(directive, fact.slice(0, directive.precision));
  if (typeof fact !== "object") return formatInteger({ ...directive, letter: "u" }, fact);
  if ("value" in fact) return formatInteger({ ...directive, letter: fact.letter }, fact.value);
  const { seconds, nanoseconds } = fromNanoseconds(fact.time);
  const digits = directive.precision ?? 0;
  const fraction = digits > 0 ? `.${String(nanoseconds).padStart(9, "0").padEnd(digits, "0").slice(0, digits)}` : "";
  if (fraction === "") return formatInteger({ ...directive, letter: "d", precision: undefined }, seconds);
  return padField(directive, seconds + fraction);
}

function expand(format: string, facts: Facts, readsEscapes: boolean): string {
  return format.replace(/%([-+ #0']*\d*(?:\.\d*)?)([HL][dr]|.?)|[^%]+/g, (text, size?: string, letter = "") => {
    if (size === undefined)
      return readsEscapes ? BYTES.toArgument(expandEscapes(BYTES.fromArgument(text), "format").text) : text;
    if (letter === "%" || letter === "") return "%";
    // A dot alone asks for all the digits of a time.
    const directive = readDirective(`%${size}${size.endsWith(".") && /[WXYZ]/.test(letter) ? 9 : ""}s`, 0);
    return show(directive, facts[letter]?.() ?? "?");
  });
}

export default defineCommand({
  summary: "show the status of files or file systems",
  operands: "FILE...",
  options: {
    dereference: { short: "L", help: "follow symbolic links" },
    fileSystem: { short: "f", help: "show the file system that each file is on" },
    format: { short: "c", value: "FORMAT", help: "print FORMAT and a newline" },
    printf: { value: "FORMAT", help: "print FORMAT, with backslash escapes" },
    terse: { short: "t", help: "print all on one line" },
  },
  details: `For files:
  %n name   %N quoted, with a link's target   %F type   %m mount point
  %a mode in octal   %A as ls shows it   %f with the type, in hex
  %s size   %b blocks   %B bytes in such a block   %o best size for I/O
  %u %U owner   %g %G group   %h links   %i inode
  %d %D device, in decimal and hex   %Hd %Ld its major and minor number
  %r %R %Hr %Lr the same of a device file   %t %T its major and minor number in hex
  %x %y %z %w time of access, modification, change and birth   %X %Y %Z %W in seconds
For file systems:
  %n name   %i ID   %t %T type, in hex and by name   %l longest name   %s %S size of a block, for I/O and for counts
  %b %f %a blocks: all, free, and free for users   %c %d inodes: all and free`,
  run(context) {
    const { options, given, operands, stdout } = context;
    expectOperands(operands, 1);
    const format = lastChoice(given, { format: `${options.format}\n`, printf: options.printf });
    const readsEscapes = lastChoice(given, { format: false, printf: true }) ?? false;
    const accounts = new Accounts();
    let zone: TimeZone | undefined;
    const zoneOnce = (): TimeZone => {
      zone ??= timeZoneOf(context.env);
      return zone;
    };
    return forEachOperand(context, operands, (name) => {
      const path = context.path(name);
      if (options.fileSystem) {
        const facts = { ...fileSystemFacts(fileSystemStatus(path)), n: () => name };
        return stdout.write(expand(format ?? (options.terse ? TERSE_FILE_SYSTEM : FILE_SYSTEM), facts, readsEscapes));
      }
      const status =
        name === "-" ? descriptorStatus(context.stdin.source.descriptor()) : statusOf(path, options.dereference);
      const quote = format !== undefined ? quoted : stdout.isTerminal ? masked : String;
      const facts = {
        ...fileFacts(status, accounts, zoneOnce),
        n: () => name,
        N: () => quote(name) + (status.type === "symlink" ? ` -> ${quote(linkTarget(path))}` : ""),
        m: () =>
          mountPointOf(canonicalName(context, status.type === "symlink" ? directoryName(name) : name, "none"), status),
      };
      const usual = options.terse ? TERSE_FILE : fileFormat(status.type === "char" || status.type === "block");
      return stdout.write(expand(format ?? usual, facts, readsEscapes));
    });
  },
});
