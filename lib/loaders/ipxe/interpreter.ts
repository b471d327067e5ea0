/** Runs iPXE scripts. A line that fails ends its script, and the command that chained to it fails in turn. */
import { describeError, errorCode, Failure } from "../../../base/failure.ts";
import { shareTime } from "../../command/share-time.ts";
import { displayUrl, parseUrl } from "../../net/fetch/url.ts";
import type { Outcome } from "../entry.ts";
import { BASIC_COMMANDS } from "./commands/basic.ts";
import { IMAGE_COMMANDS } from "./commands/images.ts";
import { MENU_COMMANDS } from "./commands/menus.ts";
import { NETWORK_COMMANDS } from "./commands/network.ts";
import type { IpxeHost } from "./host.ts";
import { type Line, parseScript, type Script } from "./script.ts";
import { type Call, type Command, type Image, type Result, Session } from "./session.ts";

/** Chains and replacements both count. */
const MAX_DEPTH = 32;
const COMMANDS: ReadonlyMap<string, Command> = new Map(
  [BASIC_COMMANDS, IMAGE_COMMANDS, MENU_COMMANDS, NETWORK_COMMANDS].flatMap(Object.entries),
);

/** A limit was passed: no `||` catches this. */
class Fatal extends Failure {}

async function runStep(words: readonly string[], script: Script, call: Call): Promise<Result> {
  const { session, origin } = call;
  const { signal, report } = session.host;
  let name = words[0];
  try {
    session.countStep();
    await shareTime(signal);
    const [first, ...args] = words.map((word) => session.settings.expand(word));
    if (first === undefined) return true;
    name = first;
    const command = COMMANDS.get(name);
    if (!command) throw new Failure("ENOENT", "this command is not supported");
    const result = await command(args, call);
    if (typeof result === "boolean" || !("goto" in result) || script.labels.has(result.goto)) return result;
    // Scripts try a label to see whether it is there.
    if (call.isTested) return false;
    throw new Failure("ENOENT", `there is no label :${result.goto}`);
  } catch (error) {
    if (error instanceof Fatal || signal.aborted) throw error;
    const message = `${origin}: ${name ?? ""}: ${describeError(error)}`;
    if (errorCode(error) === "LIMIT") throw new Fatal("LIMIT", message);
    report(message);
    session.countRepeat(message);
    return false;
  }
}

async function runLine({ steps }: Line, script: Script, call: Omit<Call, "isTested">): Promise<Result> {
  let status = true;
  let runs = true;
  for (const { words, operator } of steps) {
    const isTested = operator === "||" || operator === "&&";
    const result: Result = runs ? await runStep(words, script, { ...call, isTested }) : status;
    if (typeof result !== "boolean") return result;
    status = result;
    runs = operator === ";" || status === (operator === "&&");
  }
  return status;
}

/** A script that has no URL of its own, as one on a disk, counts from the TFTP server that DHCP has named by then. */
export interface FirstScript {
  readonly url?: URL;
  /** What to call it in messages, if not by its URL. */
  readonly name?: string;
  readonly content?: Buffer;
}

async function runScript(session: Session, given: FirstScript, depth: number): Promise<Result> {
  const { content } = given;
  const currentUrl = (): URL => given.url ?? parseUrl(`tftp://${session.settings.get("next-server") || "0.0.0.0"}/`);
  const name = given.name ?? displayUrl(currentUrl());
  if (depth > MAX_DEPTH) throw new Fatal("LIMIT", `${name}: more than ${MAX_DEPTH} scripts lead one to the next`);
  const script = parseScript(content ?? Buffer.alloc(0), name);
  const enter = (): void => {
    const { href } = currentUrl();
    session.settings.set("cwuri", href);
    session.settings.set("cwduri", URL.parse(".", href)?.href ?? "");
  };
  const nested = ({ url, content }: Image): Promise<Result> =>
    runScript(session, { url, content }, depth + 1).finally(enter);
  enter();
  for (let at = 0, line = script.lines[0]; line; line = script.lines[at]) {
    const origin = `${name}:${line.number}`;
    const result = await runLine(line, script, { session, url: currentUrl, origin, runScript: nested });
    if (result === true) at++;
    else if (result === false) {
      session.host.report(`${origin}: the script ends, because this line failed`);
      return false;
    } else if ("goto" in result) at = script.labels.get(result.goto) as number;
    else if ("replace" in result) return nested(result.replace);
    // Whatever its status, the first script's exit returns to the firmware, which goes on to the next device.
    else return "exit" in result ? result.exit || depth === 1 : result;
  }
  return true;
}

/** Returns only if no kernel was started. A script that ends well without one hands over to the next boot device. */
export async function runIpxe(script: FirstScript, host: IpxeHost): Promise<Outcome> {
  try {
    const result = await runScript(new Session(host), script, 1);
    return typeof result !== "boolean" && "outcome" in result ? result.outcome : result ? "local" : "failed";
  } catch (error) {
    if (host.signal.aborted) throw error;
    host.report(describeError(error));
    return "failed";
  }
}
