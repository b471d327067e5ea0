/** What mount.nfs(8) does: the kernel's client looks up no names, and does not agree on a version with the server. */
import { Failure, type FailureCode, hasCode } from "../../base/failure.ts";
import { blockingCall } from "../linux/blocking/call.ts";
import { type MountRequest, mountCall } from "../linux/mount.ts";
import { loadModuleIfPresent } from "../modules/on-demand.ts";
import { familyOf } from "../net/address.ts";
import { resolveHost } from "../net/resolver.ts";

const VERSIONS = ["4.2", "4.1", "4.0", "3"];
/** The server or this kernel lacks the version. With version 4, an export may also lie outside the server's tree. */
const TRY_OLDER: readonly FailureCode[] = ["EPROTONOSUPPORT", "EINVAL", "ENOENT", "EPERM", "EACCES"];

export async function mountNfs(request: MountRequest): Promise<void> {
  const { source, type, data = "" } = request;
  const host = /^\[(.*?)\]:|^([^:]*):/.exec(source)?.slice(1).join("");
  if (!host) throw new Failure("BAD_INPUT", "write an NFS source as SERVER:/PATH");
  const [address] = await resolveHost(host, new AbortController().signal);
  const given = /(?:^|,)(?:(?:nfs)?vers=|v)(\d[\d.]*)(?=,|$)/.exec(data)?.[1];
  const protocol = /(^|,)(proto=|udp|rdma)/.test(data) ? "" : `proto=tcp${familyOf(address) === 6 ? "6" : ""}`;
  const failures = [];
  for (const version of given ? [given] : VERSIONS.filter((each) => type === "nfs" || each !== "3")) {
    await loadModuleIfPresent(`nfsv${version[0]}`);
    // The image has no lock daemon.
    const words = [`addr=${address}`, "nolock", protocol, given ? "" : `vers=${version}`, data];
    try {
      await blockingCall(mountCall({ ...request, data: words.filter(Boolean).join() }));
      return;
    } catch (error) {
      failures.push(error);
      if (!hasCode(error, TRY_OLDER)) break;
    }
  }
  // What a server said of the export tells more than that it lacks a version.
  throw failures.find((error) => !hasCode(error, ["EPROTONOSUPPORT", "EINVAL"])) ?? failures[0];
}
