import type { Output } from "mkinitramfs/command";
import type { TarEntry } from "../../../initramfs/tar-header.ts";
import { memberMode } from "../../../lib/utilities/files/members.ts";
import { escaped } from "../../../lib/utilities/files/quoting.ts";
import { strftime } from "../../../lib/utilities/time/strftime.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import { MemberAttributes } from "./attributes.ts";
import type { TarContext } from "./options.ts";

/** What GNU tar first gives to the owner and the size. It grows when a line needs more. */
const FIRST_WIDTH = 19;

/** Returns a function that lists a member on `output`, in as much detail as the options ask for. */
export function lister(context: TarContext, output: Output): (member: TarEntry) => Promise<void> {
  const { options, given, env } = context;
  const detail = given.filter(({ key }) => key === "verbose").length + (options.list ? 1 : 0);
  if (detail === 0) return async () => {};
  if (detail === 1) return ({ name }) => output.write(`${escaped(name)}\n`);
  const zone = timeZoneOf(env);
  const attributes = new MemberAttributes(context);
  let width = FIRST_WIDTH;
  return (member) => {
    const account = (name: string | undefined, id = 0): string =>
      escaped((!options.numericOwner && name) || String(id));
    const owner = `${account(member.user, member.uid)}/${account(member.group, member.gid)}`;
    const size =
      "major" in member ? `${member.major},${member.minor}` : String(member.type === "file" ? member.content.size : 0);
    width = Math.max(width, owner.length + 1 + size.length);
    const time = strftime(options.fullTime ? "%F %T" : "%F %R", member.mtime ?? 0, zone);
    const link = "target" in member ? ` ${member.type === "symlink" ? "->" : "link to"} ${escaped(member.target)}` : "";
    const { mark, lines } = attributes.toList(member);
    const below = detail > 2 ? lines.map((line) => `  ${escaped(line)}\n`).join("") : "";
    return output.write(
      `${memberMode(member)}${mark} ${owner}${size.padStart(width - owner.length)} ${time} ${escaped(member.name)}${link}\n${below}`,
    );
  };
}
