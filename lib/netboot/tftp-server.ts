/** Picks the TFTP server, where a lease names several: in option 66, `sname`, `siaddr` and option 54. */
import { describeError, errorCode, Failure } from "../../base/failure.ts";
import { splitPort, urlHost } from "../net/address.ts";
import { SHORT_TRY } from "../net/fetch/failed-servers.ts";
import { isUnreachable, readUrl } from "../net/fetch/fetch.ts";
import type { FetchOptions } from "../net/fetch/scheme.ts";
import { resolveHost } from "../net/resolver.ts";
import { tftpUrl } from "./server-source.ts";

/** The addresses of `HOST[:PORT]`, each with that port. */
async function addressesOf(name: string, { signal, report }: FetchOptions): Promise<string[]> {
  const [host, port] = splitPort(name);
  try {
    return (await resolveHost(host, signal)).map((address) => (port ? `${urlHost(address)}:${port}` : address));
  } catch (error) {
    signal.throwIfAborted();
    report?.(describeError(error));
    return [];
  }
}

/** A refusal is an answer too. */
async function answers(server: string, file: string, options: FetchOptions): Promise<boolean> {
  try {
    // A server that fails here is not marked, because it gets its full tries if no other answers.
    const probing = { ...options, ...SHORT_TRY, down: undefined };
    for await (const _ of readUrl(tftpUrl(server, file || "pxelinux.cfg/default"), probing)) break;
    return true;
  } catch (error) {
    if (options.signal.aborted || errorCode(error) === undefined) throw error;
    if (isUnreachable(error)) options.report?.(`TFTP server ${server}: ${describeError(error)}`);
    return !isUnreachable(error);
  }
}

/** The first server that answers a request for `file`. If none does, the first, which may be only slow. */
export async function chooseTftpServer(names: readonly string[], file: string, options: FetchOptions): Promise<string> {
  const distinct = [...new Set(names)];
  const tried: string[] = [];
  for (const name of distinct) {
    const addresses = await addressesOf(name, options);
    for (const server of addresses.filter((one) => !tried.includes(one))) {
      const isOnlyOne = tried.length === 0 && addresses.length === 1 && name === distinct.at(-1);
      if (isOnlyOne || (await answers(server, file, options))) return server;
      tried.push(server);
    }
  }
  if (tried[0] === undefined) throw new Failure("NOT_FOUND", "nothing names a server to boot from");
  return tried[0];
}
