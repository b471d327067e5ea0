/** LUKS volumes that the real cryptsetup has made and filled. */
import { createHash } from "node:crypto";
import { formatUuid } from "../../lib/storage/formats/identifiers.ts";
import { madeDisks } from "./made-disks.ts";

export const PASSPHRASE = "open-sesame";
export const GERMAN_PASSPHRASE = "Grüße für 5 €";
export const VOLUME_KEY = Buffer.from("the volume's own key, which no log may show, and its second half");
/** Every byte counts, also zeros and a final newline. */
export const KEY_FILE = Buffer.from("00ff0a80c3280d0a".repeat(64), "hex");

const PBKDF2 = "--pbkdf pbkdf2 --pbkdf-force-iterations 1000";
const argon2 = (type, kibibytes, lanes) =>
  `--pbkdf ${type} --pbkdf-force-iterations 4 --pbkdf-memory ${kibibytes} --pbkdf-parallel ${lanes}`;
const LUKS1 = "--type luks1 --pbkdf-force-iterations 1000";
const LUKS2 = "--type luks2 --luks2-keyslots-size 1m --offset 4096";
/** cryptsetup gives Argon2 no more lanes than it finds processors. */
const FOUR_PROCESSORS = "echo 0-3 >/tmp/online; mount --bind /tmp/online /sys/devices/system/cpu/online";
const addKey = (file, options) => `cryptsetup luksAddKey -q -d /passphrase ${options} $disk ${file}`;

/** `format` has the options of luksFormat. `after` runs once the volume is filled. */
const VOLUMES = {
  one: { format: LUKS1 },
  essiv: { format: `${LUKS1} -c aes-cbc-essiv:sha256 -s 256 -h sha1` },
  twofish: { format: `${LUKS1} -c twofish-cbc-plain -s 192 -h ripemd160` },
  pbkdf2: { format: `${LUKS2} ${PBKDF2} -h sha512` },
  argon2i: { format: `${LUKS2} ${argon2("argon2i", 1031, 1)}` },
  argon2id: {
    format: `${LUKS2} ${argon2("argon2id", 8192, 4)}`,
    after: "cryptsetup luksDump $disk | grep Threads:.*4",
  },
  serpent: { format: `${LUKS2} ${PBKDF2} -c serpent-xts-plain64` },
  adiantum: { format: `${LUKS2} ${PBKDF2} -c xchacha12,aes-adiantum-plain64 -s 256` },
  mixed: { format: `${LUKS2} ${PBKDF2} --keyslot-cipher camellia-cbc-essiv:sha256 --keyslot-key-size 128` },
  sectors: { format: `${LUKS2} ${PBKDF2} --sector-size 4096` },
  native: { format: `${LUKS1} -s 256`, sectorSize: 4096 },
  converted: { format: LUKS1, after: "cryptsetup convert -q --type luks2 $disk" },
  second: {
    format: `${LUKS2} ${PBKDF2}`,
    after: `${addKey("/other", PBKDF2)}; ${addKey("/passphrase", PBKDF2)}; cryptsetup luksKillSlot -q $disk 0`,
  },
  damaged: { format: `${LUKS2} ${PBKDF2}`, after: "echo damage | dd of=$disk bs=1 seek=4200 conv=notrunc" },
  wiped: { format: `${LUKS2} ${PBKDF2}`, after: "dd if=/dev/zero of=$disk bs=16k count=1" },
};

const system = (format) => ({
  format: `${format} --volume-key-file /volume-key`,
  after: `${addKey("/german", argon2("argon2id", 16384, 4))}; ${addKey("/key", PBKDF2)}`,
  put: "put_system",
  mebibytes: 32,
});
const SYSTEMS = {
  old: { ...system(LUKS1), after: addKey("/key", PBKDF2) },
  new: system(`${LUKS2} ${argon2("argon2id", 16384, 4)}`),
};

/** The UUID of the volume with this name. */
export function uuidOf(name) {
  return formatUuid(createHash("sha256").update(name).digest());
}

function scriptFor([name, { format, after = "", put = "put_listed" }]) {
  return `disk=$${name}
    cryptsetup luksFormat -q --uuid ${uuidOf(name)} ${format} $disk /passphrase
    cryptsetup open -d /passphrase $disk inside
    ${put} /dev/mapper/inside ${name} -L ${name} -b 4096
    cryptsetup close inside
    ${after}`;
}

function make(name, volumes) {
  const sizes = Object.entries(volumes).map(([name, { mebibytes = 6, sectorSize }]) => [
    name,
    { mebibytes, sectorSize },
  ]);
  return madeDisks(name, {
    disks: Object.fromEntries(sizes),
    script: [FOUR_PROCESSORS, ...Object.entries(volumes).map(scriptFor)].join("\n"),
    files: {
      passphrase: PASSPHRASE,
      other: "another one",
      german: GERMAN_PASSPHRASE,
      key: KEY_FILE,
      "volume-key": VOLUME_KEY,
    },
  });
}

/** One small volume of each kind, as `{ NAME: path }`, with a file system labelled NAME. `native` has 4 KiB sectors. */
export function luksKinds() {
  return make("luks-kinds", VOLUMES);
}

/** The LUKS1 volume `old` and the LUKS2 volume `new`, which boot. The key file opens both, and German the second. */
export function luksSystems() {
  return make("luks-systems", SYSTEMS);
}
