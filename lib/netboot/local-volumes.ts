/** The machine's own disks, for a boot server's config that searches them. None is touched until a config asks. */
import { Failure } from "../../base/failure.ts";
import type { DiskSource } from "../boot/plan/source.ts";
import type { Volumes } from "../loaders/entry.ts";

export interface LocalVolumes extends Volumes {
  /** Throws if the config looked in vain for something that may be on a disk which has not answered. */
  checkSearches(): void;
}

/** Many configs install a system unless they find one, so a disk that is slow to appear is waited for. */
export function localVolumes(disks: DiskSource): LocalVolumes {
  const { all, waitFor } = disks.scan.volumes;
  let hasMissed = false;
  return {
    all: () => waitFor(() => true).then(all),
    waitFor,
    missed() {
      hasMissed = true;
    },
    checkSearches() {
      const { givenUp } = disks.stalled();
      if (!hasMissed || givenUp.length === 0) return;
      throw new Failure("REFUSED", `the config searches the disks, and ${givenUp.join(", ")} did not answer`);
    },
  };
}
