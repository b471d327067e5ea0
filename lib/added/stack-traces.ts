/** Makes stack traces name the files and lines that the user wrote. */
import { SourceMap } from "node:module";
import { fileURLToPath } from "node:url";
import { PIECE_PREFIX } from "../command/piece-format.ts";

/** The end of a frame's line. */
const PLACE = /(?<=[ (])((?:file:\/\/)?\/.*):(\d+):(\d+)(?=\)?$)/;

/** What is known of a file that a frame names. Undefined if it is not the user's code. */
export type Lookup = (file: string) => { readonly name: string; readonly map?: string } | undefined;

const known = new Map<string, { readonly name: string; readonly map?: SourceMap } | undefined>();

function originOf(file: string, line: number, column: number, lookup: Lookup): string | undefined {
  if (!known.has(file)) {
    const found = lookup(file);
    known.set(file, found && { name: found.name, map: found.map ? new SourceMap(JSON.parse(found.map)) : undefined });
  }
  const { name, map } = known.get(file) ?? {};
  const entry = map?.findEntry(line - 1, column - 1);
  if (!entry || !("originalSource" in entry)) return name && `${name}:${line}:${column}`;
  return `${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
}

/** Our own frames are left out: they are minified, and would only bury the user's. */
function isOurs(site: NodeJS.CallSite): boolean {
  const file = site.getFileName() ?? "";
  return file.startsWith(PIECE_PREFIX) || file === __filename;
}

/** A source map is read only when a stack that needs it is. */
export function mapStackTraces(lookup: Lookup): void {
  const withOrigin = (frame: string): string =>
    frame.replace(
      PLACE,
      (text, file, line, column) =>
        originOf(file.startsWith("/") ? file : fileURLToPath(file), Number(line), Number(column), lookup) ?? text,
    );
  const usual = Error.prepareStackTrace;
  Error.prepareStackTrace = (error, sites) => {
    const theirs = sites.filter((site) => !isOurs(site));
    // A trace with none of the user's frames is of a bug of ours, and stays whole.
    const shown = theirs.some((site) => !site.getFileName()?.startsWith("node:")) ? theirs : sites;
    return `${usual(error, shown)}`.replace(/^ {4}at .*/gm, withOrigin);
  };
}
