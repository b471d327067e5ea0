/** Unified images, disks and ISOs as other people's tools make them, to hold our readers against. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { debianPackage } from "../../builder/apt.ts";
import { writeTree } from "./files.ts";

const ADDRESSES = {
  osrel: 0x20000,
  cmdline: 0x30000,
  uname: 0x50000,
  ucode: 0x60000,
  linux: 0x2000000,
  initrd: 0x6000000,
};

/** Writes the unified image `name` into `cwd` with objcopy. `sections` is `{ linux: content, ... }`. */
export async function objcopyImage(cwd, name, sections, architecture = "x64") {
  const [suffix, objcopy] = architecture === "x64" ? ["x64", "objcopy"] : ["aa64", "aarch64-linux-gnu-objcopy"];
  const root = await debianPackage("systemd-boot-efi", { architecture });
  const args = Object.entries(sections).flatMap(([section, content]) => {
    writeTree(cwd, { [`section.${section}`]: { content } });
    return [`--add-section=.${section}=section.${section}`, `--change-section-vma=.${section}=${ADDRESSES[section]}`];
  });
  execFileSync(objcopy, [...args, join(root, `usr/lib/systemd/boot/efi/linux${suffix}.efi.stub`), name], { cwd });
}

/** Writes `stem`.fat with `program` as `EFI/BOOT/name`, and from that `stem`.gpt, `stem`.mbr and the ISO `stem`.cd. */
export function bootMedia(cwd, stem, program, name = "BOOTX64.EFI") {
  const script = `size=$(($(stat -c %s "$1") / 1048576 + 2))
    truncate -s \${size}M $0.fat; mformat -i $0.fat -T $((size * 2048)) -h 1 -s 32 ::
    mmd -i $0.fat ::EFI ::EFI/BOOT; mcopy -i $0.fat "$1" "::EFI/BOOT/$2"
    for disk in $0.gpt $0.mbr; do
      truncate -s $((size + 3))M $disk; dd if=$0.fat of=$disk bs=1M seek=2 conv=notrunc status=none
    done
    printf 'label: gpt\\n2048,2048,L\\n4096,%sM,U\\n' $size | sfdisk -q --no-reread --no-tell-kernel $0.gpt
    printf '4096,%sM,ef\\n' $size | sfdisk -q --no-reread --no-tell-kernel $0.mbr
    head -c 2048 /dev/zero >bios
    xorriso -as mkisofs -quiet -o $0.cd -b bios -no-emul-boot -eltorito-alt-boot -e $0.fat -no-emul-boot bios $0.fat`;
  execFileSync("sh", ["-ec", script, stem, program, name], { cwd, stdio: "pipe" });
}
