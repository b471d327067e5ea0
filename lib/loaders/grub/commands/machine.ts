/** Commands for the screen, the firmware and GRUB's own modules. Their effects do not matter here, only their status. */
import { type Command, type Commands, Jump } from "../state.ts";

const SUCCEED = `insmod rmmod echo clear sleep cat ls lsmod help loadfont lsfonts background_image background_color
  terminal terminal_input terminal_output terminfo serial keymap play videoinfo videotest gfxterm_font
  trust distrust hiddenentry drivemap parttool badram cutmem acpi outb outw outl setpci
  nativedisk date read tpm2_key_protector_init net_bootp net_dhcp net_ls_addr net_ls_cards net_ls_routes
  fix_video loadbios usb efi-export-env efi-load-env connectefi`;

/** No key is held, and there is no firmware to ask. */
const FAIL = "keystatus cmostest verify_detached";

function all(names: string, command: Command): Commands {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, command]));
}

function ending(why: string): Command {
  return (args, state) => {
    if (args.includes("--is-supported")) return false;
    state.obstacle = { why, isFault: false };
    throw new Jump("stop");
  };
}

export const MACHINE_COMMANDS: Commands = {
  ...all(SUCCEED, () => true),
  ...all(FAIL, () => false),
  reboot: ending("it restarts the machine"),
  halt: ending("it stops the machine"),
  fwsetup: ending("it opens the firmware's setup"),
  /** Every processor that runs us has long mode and PAE. */
  cpuid: (_, state) => state.session.scan.arch === "x64",
  /** Ubuntu asks whether the graphics card is on a list of bad ones. */
  hwmatch(_, state) {
    state.set("match", "0");
    return true;
  },
};
