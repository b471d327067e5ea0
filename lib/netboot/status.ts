/** `pxeboot`'s status when its config sent it on to the disks, and they did not boot either. */
export const DISKS_FAILED_TOO = 3;

/** `boot`'s status when an entry's iPXE script asked for signed images. Nothing from the network may boot after that. */
export const WANTS_SIGNATURES = 4;
