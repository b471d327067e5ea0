/** The machine's own disks, for a boot server's config that searches them. None is touched until a config asks. */
import type { Discovery } from "../boot/sources/discovery.ts";
import type { Scan, Volumes } from "../loaders/entry.ts";

export interface LocalVolumes extends Volumes {
  /** Unmounts whatever was mounted. */
  release(): Promise<void>;
}

/** Many configs install a system unless they find one, so a disk that is slow to appear is waited for. */
export function localVolumes(scan: Scan, waitSeconds: number): LocalVolumes {
  const open = async (): Promise<Discovery> => {
    const [{ Discovery }, { MachineDisks }, { Messages }] = await Promise.all([
      import("../boot/sources/discovery.ts"),
      import("../boot/sources/machine-disks.ts"),
      import("../boot/sources/problems.ts"),
    ]);
    const settings = { ...scan, messages: new Messages(scan.report), waitSeconds, loadsModules: false };
    const discovery = new Discovery(new MachineDisks(scan), settings);
    await discovery.scan.volumes.waitFor(() => true);
    return discovery;
  };
  let opened: Promise<Discovery> | undefined;
  const volumes = async (): Promise<Volumes> => {
    opened ??= open();
    return (await opened).scan.volumes;
  };
  return {
    all: async () => (await volumes()).all(),
    waitFor: async (test) => (await volumes()).waitFor(test),
    release: async () => (await opened?.catch(() => undefined))?.reset(),
  };
}
