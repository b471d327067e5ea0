/** Entries that lead to a root shell. Choosing one is as good as editing, so a locked image guards them too. */
import type { AnyEntry } from "../../loaders/entry.ts";
import type { Lock } from "../../loaders/locks.ts";
import { argumentsOf } from "./unattended.ts";

/** What systemd, System V init, dracut, initramfs-tools and the installers take as a request for a shell. */
const SHELL_REQUESTS = [
  /^(single|[sS1]|-[sb]|recovery|(rd\.)?(emergency|rescue)|inst\.rescue|rescue\/enable=true)$/,
  /^(rd\.)?(systemd\.)?break(=|$)/,
  /^(rd\.)?systemd\.unit=(rescue|emergency|runlevel1|debug-shell)\./,
  /^(rd\.)?systemd\.debug[-_]shell($|=(?!(0|no|false|off)$))/,
  /^(rd)?init=(.*\/)?((a|ba|da|k|mk|z)?sh|busybox)$/,
];

function asksForShell(entry: AnyEntry): boolean {
  return argumentsOf(entry)
    .map(({ name, value }) => (value === undefined ? name : `${name}=${value}`))
    .some((argument) => SHELL_REQUESTS.some((request) => request.test(argument)));
}

/** What must be opened before a person or a kernel argument may choose this entry in place of the config's default. */
export function recoveryLocks(entry: AnyEntry, imageLock: Lock | undefined): Lock[] {
  return imageLock && asksForShell(entry) ? [imageLock] : [];
}
