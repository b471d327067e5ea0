// Reports this machine to the server that `provision.url=` names, installs the image that it answers with, and boots.
import { bootEntry, scanDisks } from "mkinitramfs/boot";
import { defineCommand } from "mkinitramfs/command";
import { dhcp, kernelArgument, listDisks, machineIdentity, writeImage } from "mkinitramfs/system";

/** The server's answer. It is `{}` if there is nothing to install. */
interface Order {
  readonly serial?: string;
  readonly image?: string;
  readonly sha256?: string;
}

/** Returns the disk that has the new system, if there is one. */
async function install(url: URL, signal: AbortSignal, report: (text: string) => void): Promise<string | undefined> {
  await dhcp({ reach: url.hostname, signal, report });
  const disks = await listDisks({ signal });
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ ...machineIdentity(), disks }),
    signal: AbortSignal.any([signal, AbortSignal.timeout(60_000)]),
  });
  if (!response.ok) throw new Error(`the server says ${response.status}`);
  const { serial, image, sha256 } = (await response.json()) as Order;
  if (!image) return undefined;
  if (!serial || !sha256) throw new Error("the server must give a disk's serial and the image's sha256");
  // Only an empty disk is written, so no data is lost and no machine installs twice. A failed write leaves it empty.
  if (!disks.find((disk) => disk.serial === serial)?.isEmpty) throw new Error(`no empty disk has the serial ${serial}`);
  return (await writeImage(new URL(image, url), `SERIAL=${serial}`, { sha256, signal, report })).path;
}

export default defineCommand({
  summary: "report this machine, install an image on an empty disk, and boot",
  async run({ signal, warn: report }) {
    const url = kernelArgument("provision.url");
    let disk: string | undefined;
    try {
      if (!url) throw new Error("the kernel has no provision.url= argument");
      disk = await install(new URL(url), signal, report);
    } catch (error) {
      // A machine that has its system must boot, even while the server is down.
      signal.throwIfAborted();
      await report(`not installing: ${(error as Error).message}`);
    }
    const { unattended } = await scanDisks({ disks: disk ? [disk] : undefined, signal, report });
    for (const entry of unattended) await bootEntry(entry, { signal, report }).catch((error) => report(error.message));
    await report("found nothing that boots");
    return 1;
  },
});
