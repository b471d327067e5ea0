import { type Context, defineCommand } from "mkinitramfs/command";
import { describeError } from "../../base/failure.ts";
import { start } from "../../lib/boot/start.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import type { LoadRequest } from "../../lib/kexec/request.ts";
import { readNamed } from "../../lib/trust/input-files.ts";
import { type OsPackage, openOsPackage } from "../../lib/trust/ospkg/package.ts";
import { parseCertificates } from "../../lib/trust/pem.ts";
import type { HostConfig } from "../../lib/trust/stboot/host-config.ts";
import { STBOOT_PATHS } from "../../lib/trust/stboot/paths.ts";
import { type Authority, stbootMeasurements } from "../../lib/trust/stboot/policy.ts";
import { readSettings, type Settings } from "../../lib/trust/stboot/settings.ts";
import { type NamedHostConfig, packageSource } from "../../lib/trust/stboot/source.ts";
import { measure, withEventLog } from "../../lib/trust/tpm/measure.ts";

const LEVELS = ["error", "warn", "info", "debug"];

const OPTIONS = {
  dryrun: { long: ["dryrun", "dry-run"], help: "fetch and verify, but do not measure or boot" },
  deadline: { value: "MINUTES", help: "give up on the downloads after this long (default 20)" },
  loglevel: { value: "LEVEL", help: "e (errors), w (warnings), i (steps, the default) or d (the same)" },
  ignoreDates: { help: "do not check the signing certificates' dates, on a machine with no clock" },
  dir: { value: "DIR", help: "with --dryrun, read the files of an unpacked image, and leave the network as it is" },
} as const;

type Run = Context<typeof OPTIONS>;
type Report = (message: string) => Promise<void>;

async function fetchPackage(
  context: Run,
  urls: readonly URL[],
  config: HostConfig,
  authority: Authority,
  report: Report,
): Promise<OsPackage> {
  const { options, signal } = context;
  const { downloadPackage, networkPlans } = await import("../../lib/trust/stboot/network.ts");
  const { bringUpNetwork } = await import("../../lib/net/bring-up.ts");
  const plans = options.dir === undefined ? networkPlans(config) : [];
  for (const plan of plans) {
    try {
      await bringUpNetwork(plan, { signal, report });
      break;
    } catch (error) {
      if (plan === plans.at(-1)) throw error;
      report(describeError(error));
    }
  }
  const deadline = AbortSignal.timeout(Math.round(Number(options.deadline ?? 20) * 60_000));
  const roots = authority.httpsRoots ? parseCertificates(authority.httpsRoots).map(String) : [];
  return downloadPackage(urls, config.authentication, {
    signal: AbortSignal.any([signal, deadline]),
    roots,
    report,
  });
}

function findPackage(context: Run, settings: Settings, root: string, report: Report): Promise<OsPackage> | OsPackage {
  const { policy, host, authority } = settings;
  const source = packageSource(policy, host);
  if ("urls" in source) return fetchPackage(context, source.urls, (host as NamedHostConfig).config, authority, report);
  if (!host) report("there is no host configuration");
  const stem = `${root}${STBOOT_PATHS.packages}/${source.stem}`;
  return { descriptor: readNamed("json", `${stem}.json`), archive: readNamed("binary", `${stem}.zip`) };
}

export default defineCommand({
  summary: "fetch a signed OS package, verify it, measure it and boot it",
  details: `It runs by ${STBOOT_PATHS.policy} and the host configuration; see docs/signed-boot.md.`,
  syntax: "go",
  options: OPTIONS,
  async run(context) {
    const { options, warn } = context;
    const level = LEVELS.findIndex((name) => name.startsWith(options.loglevel || "info"));
    if (level < 0) throw usageError(`unknown log level ${options.loglevel}`);
    if (!/^\d{1,4}(\.\d+)?$/.test(options.deadline ?? "1"))
      throw usageError(`${options.deadline} is not a number of minutes`);
    if (options.dir !== undefined && !options.dryrun) throw usageError("--dir needs --dryrun");
    const logAt = (name: string): Report => (level >= LEVELS.indexOf(name) ? warn : async () => {});
    const report = logAt("info");
    const root = options.dir === undefined ? "" : resolveName(context.surroundings, options.dir);

    const settings = await readSettings(root);
    const osPackage = await findPackage(context, settings, root, report);
    const threshold = settings.policy.ospkg_signature_threshold;
    const trust = { root: settings.authority.root, threshold, ignoreDates: options.ignoreDates };
    const { label, kernel, initramfs, cmdline } = await openOsPackage(osPackage, trust);
    await report(`${osPackage.archive.name} is signed by at least ${threshold}: ${label || "no label"}`);
    if (options.dryrun) return 0;

    const measured = async (request: LoadRequest): Promise<LoadRequest> => {
      try {
        measure(stbootMeasurements(osPackage, settings.authority, settings.host?.config.identity ?? ""));
      } catch (error) {
        await logAt("warn")(`warning: ${describeError(error)}`);
      }
      return withEventLog(request);
    };
    await start({ kernel, initrds: [initramfs], cmdline, protocol: "linux" }, { measure: measured });
    return 0;
  },
});
