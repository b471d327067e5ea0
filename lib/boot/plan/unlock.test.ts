/** When a passphrase is asked for, as docs/stacked-disks.md says, on a fake machine and a fake clock. */
import { beforeAll, expect, test } from "vitest";
import { elapse, useFakeClock } from "../../../test/support/fake-clock.ts";
import { grubVolume, loadLoaders } from "../../../test/support/fake-disks.ts";
import { FakeMachine } from "../../../test/support/fake-machine.ts";
import "../consoles/passphrase.ts";

useFakeClock();
beforeAll(loadLoaders);

const system = (title, timeout = 0) => grubVolume([title], { script: `set timeout=${timeout}` });
const encrypted = (uuid = "ab", title = "Secret") => ({ encrypted: { uuid, passphrase: "sésame", ...system(title) } });
const config = (text, files = {}) => ({ files: { "grub/grub.cfg": text, ...files } });

/** The ways in which a config on a plain volume leads into the encrypted one. */
const STUBS = {
  Debian: "cryptomount -u a-b\nsearch.fs_uuid in-ab root cryptouuid/ab\nconfigfile ($root)/boot/grub/grub.cfg",
  openSUSE: "cryptomount -u AB\nset root=cryptouuid/ab\nsource /boot/grub/grub.cfg",
  "a guarded one":
    "cryptomount -a\nif [ -f (crypto0)/boot/grub/grub.cfg ]; then configfile (crypto0)/boot/grub/grub.cfg; fi",
  "a default that is a config":
    "set timeout=0\nmenuentry In { cryptomount hd0,gpt2; configfile (crypto0)/boot/grub/grub.cfg; }",
  "a default that is a kernel": "set timeout=0\nmenuentry Secret { cryptomount -u ab; linux (cryptouuid/ab)/Secret; }",
  "a kernel that is searched for":
    "set timeout=0\ncryptomount -u ab\nmenuentry Secret { search -u --set=root in-ab; linux /Secret; }",
};

function machineWith(disks, ...settings) {
  const machine = new FakeMachine();
  for (const [name, disk] of Object.entries(disks)) machine.disks.add(name, ...disk);
  return machine.powerOn(...settings);
}

const prompts = ({ console }) => console.output.match(/Passphrase for \S+: /g) ?? [];

async function type(machine, text, console = machine.console) {
  console.type(text);
  await elapse(1);
}

test.for(Object.keys(STUBS))(
  "asks at once, and waits for a person, where the first config needs it: %s",
  async (name) => {
    const machine = machineWith({ sda: [[config(STUBS[name])], encrypted()], sdb: [[system("Other")]] });
    await elapse(1);
    expect(machine.console.output).toMatch(/^sda2 is encrypted \(UUID=ab\).*\nPassphrase for sda2: $/);
    await elapse(3600);
    await type(machine, "sésame\r", machine.consoles[1]);
    expect(machine.ending).toBe("Secret at 3601");
    expect(machine.consoles[1].output).not.toContain("sésame");
  },
);

test.for([
  ["an encrypted data disk comes first", { sda: [[], encrypted()], sdb: [[system("Plain", 5)]] }],
  ["a later disk's config needs one", { sda: [[system("Plain", 5)]], sdb: [[config(STUBS.Debian)], encrypted()] }],
  [
    "only a font lies in one",
    { sda: [[grubVolume(["Plain"], { script: "cryptomount -u ab\nsearch -u --set=font in-ab" })], encrypted()] },
  ],
  [
    "another entry needs one",
    {
      sda: [
        [config("menuentry Plain { linux /k; }\nmenuentry In { cryptomount -a; configfile (crypto0)/x; }", { k: "" })],
        encrypted(),
      ],
    },
  ],
  [
    "a second config on the ESP needs one",
    {
      sda: [
        [{ files: { "EFI/a/grub.cfg": "menuentry Plain { linux /k; }", k: "", "EFI/b/grub.cfg": STUBS.Debian } }],
        encrypted(),
      ],
    },
  ],
  [
    "a file is missing that is not in one",
    {
      sda: [
        [grubVolume(["Plain"], { script: "cryptomount -a\nsearch -u --set=root in-ab\nsource $prefix/user.cfg" })],
        encrypted(),
      ],
    },
  ],
])("does not ask if %s", async ([, disks]) => {
  const machine = machineWith(disks);
  await elapse(60);
  expect([machine.ending, prompts(machine)]).toEqual(["Plain at 5", []]);
});

test("a file of the same name beside the config does not boot in place of an encrypted one", async () => {
  const machine = machineWith({ sda: [[config(STUBS["a default that is a kernel"], { Secret: "" })], encrypted()] });
  await elapse(60);
  expect([machine.ending, prompts(machine)]).toEqual([undefined, ["Passphrase for sda2: "]]);
});

test.for(["the default", "a chosen entry"])("%s is read again once its volume is open", async (how) => {
  const entry =
    "menuentry In { cryptomount -a; k=Early; if [ -f (crypto0)/Secret ]; then k=Secret; fi; linux (crypto0)/$k; }";
  const machine = machineWith({ sda: [[config(`set timeout=5\n${entry}`)], encrypted()] });
  await elapse(1);
  if (how === "a chosen entry") machine.console.choose("In");
  await elapse(9);
  await type(machine, "sésame\r");
  expect([machine.ending, machine.console.output]).toEqual(["In at 10", expect.not.stringContaining("No such file")]);
});

test("an encrypted disk alone gets the question with no menu before it", async () => {
  const machine = machineWith({ sda: [[], encrypted()] });
  await elapse(11);
  expect(prompts(machine)).toEqual(["Passphrase for sda1: "]);
});

test("a fallback that is encrypted is passed over for another disk", async () => {
  const text =
    "set timeout=0\nset fallback=1\nmenuentry A { linux /gone; }\nmenuentry B { cryptomount -a; linux (crypto0)/Secret; }";
  const machine = machineWith({ sda: [[config(text)], encrypted()], sdb: [[system("Other")]] });
  await elapse(60);
  expect([machine.ending, prompts(machine)]).toEqual(["Other at 0", []]);
});

test("with nothing else to boot, asks when the wait for disks is over, and holds back an installer", async () => {
  const machine = machineWith({ sda: [[], encrypted()], sdx: [[system("Installer")], { isRemovable: true }] });
  await elapse(9);
  expect(prompts(machine)).toEqual([]);
  await elapse(991);
  await type(machine, "\r\r\r\rwrong\rsésame\r");
  expect([machine.ending, prompts(machine).length]).toEqual(["Secret at 1000", 6]);
});

test("a disk that appears meanwhile ends the question, and boots", async () => {
  const machine = machineWith({ sda: [[], encrypted()] });
  await elapse(100);
  machine.disks.add("sdb", [system("Late")]);
  await elapse(1);
  expect([machine.ending, prompts(machine).length]).toEqual(["Late at 100", 1]);
});

test("after three wrong tries on any consoles the prompt comes, and only a person brings the question back", async () => {
  const machine = machineWith({ sda: [[config(STUBS.Debian)], encrypted()] });
  await elapse(1);
  await type(machine, "a\rb\r");
  await type(machine, "c\r", machine.consoles[1]);
  await elapse(600);
  expect([machine.console.scene.kind, prompts(machine).length]).toEqual(["prompt", 3]);
  expect(machine.console.output).toContain("sda2 is encrypted; the command boot asks for its passphrase");
  (await machine.logIn())();
  await elapse(1);
  await type(machine, "sésame\r");
  expect(machine.ending).toMatch(/^Secret/);
});

test("Esc goes on to the next disk", async () => {
  const machine = machineWith({ sda: [[config(STUBS.Debian)], encrypted()], sdb: [[system("Other")]] });
  await elapse(1);
  await type(machine, "\x1bq");
  expect(machine.ending).toBe("Other at 1");
});

test("other keys that start with an escape byte, and a terminal's answers, do not end the question", async () => {
  const machine = machineWith({ sda: [[config(STUBS.Debian)], encrypted()], sdb: [[system("Other")]] });
  await elapse(1);
  await type(machine, "\x1b[24;80R", machine.consoles[1]);
  await type(machine, "sé\x1b[3~sa\x1bOAme\r");
  expect(machine.ending).toBe("Secret at 2");
});

test("a disk that appears does not end the question while someone types", async () => {
  const machine = machineWith({ sda: [[], encrypted()] });
  await elapse(100);
  await type(machine, "sés");
  machine.disks.add("sdb", [system("Late")]);
  await elapse(5);
  await type(machine, "ame\r");
  expect(machine.ending).toBe("Secret at 106");
});

test("the default waits for an encrypted volume that is late", async () => {
  const machine = machineWith({ sda: [[config(STUBS["a default that is a kernel"])]], sdc: [[system("Other")]] });
  await elapse(2);
  machine.disks.add("sdb", [], encrypted());
  await elapse(58);
  await type(machine, "sésame\r");
  expect(machine.ending).toBe("Secret at 60");
});

test("a network that the order lists comes first, and is tried again if nobody answers", async () => {
  const machine = machineWith({ sda: [[], encrypted()] }, "mkinitramfs.order=disk,net");
  await elapse(60);
  expect([machine.network.visits, prompts(machine).length]).toEqual([[10], 1]);
  machine.network.server = "Net";
  await elapse(200);
  expect(machine.ending).toMatch(/^Net/);
});

test("does not ask for a disk that the order leaves out", async () => {
  const machine = machineWith({ sda: [[config(STUBS.Debian)], encrypted()], sdb: [[]] }, "mkinitramfs.order=sdb");
  await elapse(100);
  expect([machine.console.scene.kind, prompts(machine)]).toEqual(["prompt", []]);
});

test("one passphrase opens two volumes that a config needs", async () => {
  const stub = config(`cryptomount -u cd\n${STUBS.Debian}`);
  const machine = machineWith({ sda: [[stub], encrypted()], sdb: [[], encrypted("cd", "Second")] });
  await elapse(1);
  await type(machine, "sésame\r");
  expect([machine.ending, prompts(machine).length, machine.disks.locked()]).toEqual(["Secret at 1", 1, []]);
});

test("an entry that is asked for by name is looked for in the encrypted volume", async () => {
  const machine = machineWith({ sda: [[config(STUBS.Debian)], encrypted()] }, "mkinitramfs.entry=Secret");
  await elapse(1);
  await type(machine, "sésame\r");
  expect(machine.ending).toBe("Secret at 1");
});

test("the menu's key unlocks a volume that nothing has asked for", async () => {
  const machine = machineWith({ sda: [[system("Plain", 30)]], sdb: [[], encrypted()] });
  await elapse(1);
  expect(machine.console.scene.menu.offersUnlock).toBe(true);
  machine.console.scene.choose({ kind: "unlock" });
  await elapse(1);
  await type(machine, "sésame\r");
  expect([machine.console.titles, machine.console.scene.menu.offersUnlock]).toEqual([["Plain", "Secret"], false]);
});
