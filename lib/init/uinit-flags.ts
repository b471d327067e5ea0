/** `/etc/uinit.flags`, as u-root writes it: one argument a line, each a Go string literal. */

import { Failure } from "../../base/failure.ts";
import { goLiteral, unescapeGo } from "../text/go-strings.ts";

export const UINIT_FLAGS = "/etc/uinit.flags";
/** After the link that `--uinitcmd` makes, a command that is simply called uinit. */
export const UINITS = ["/bin/uinit", "/bbin/uinit", "/buildbin/uinit"];

const LITERAL = /^"((?:[^"\\]|\\.)*)"$/;

function unquote(line: string, where: string): string {
  const body = LITERAL.exec(line)?.[1];
  if (body === undefined) throw new Failure("BAD_CONFIG", `${where}: an argument must be in double quotes`);
  return unescapeGo(body, (written) => new Failure("BAD_CONFIG", `${where}: unknown escape ${written}`));
}

export function encodeFlags(args: readonly string[]): string {
  return args.map(goLiteral).join("\n");
}

export function decodeFlags(text: string): string[] {
  return text.split("\n").flatMap((line, i) => (line.trim() ? [unquote(line.trim(), `${UINIT_FLAGS}:${i + 1}`)] : []));
}
