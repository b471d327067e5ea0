/** Members of md arrays in memory, for cases that mdadm would not make. test/full/raid.test.ts has the real ones. */
const SECTOR = 512;
export const MEMBER_BYTES = 256 << 10;
export const DATA_OFFSET = 16;

function seal(block, length, at) {
  let sum = 0;
  for (let i = 0; i < length; i += 4) sum += block.readUInt32LE(i);
  block.writeUInt32LE(((sum % 2 ** 32) + Math.floor(sum / 2 ** 32)) >>> 0, at);
}

/** Version 1.2, or 1.0 with `isAtEnd`. `roles` has the slot of each member, by its number, or 0xfffe if it has failed. */
export function mdMember({
  number = 0,
  level = 1,
  slots = 2,
  events = 10,
  name = "host:boot",
  uuid = 1,
  ...more
} = {}) {
  const { roles = [...Array(slots).keys()], features = 0, layout = 0, created = 1, isClean = true } = more;
  const { isAtEnd = false, size = MEMBER_BYTES, content } = more;
  const bytes = Buffer.alloc(size);
  const [place, dataOffset] = isAtEnd ? [size - 8192, 0] : [4096, DATA_OFFSET];
  const length = size / SECTOR - DATA_OFFSET;
  const block = bytes.subarray(place, place + 4096);
  block.fill(uuid, 16, 32).write(name, 32);
  const fields = { 0: 0xa92b4efc, 4: 1, 8: features, 64: created, 72: level, 76: layout, 80: length, 88: 8, 92: slots };
  const device = { 128: dataOffset, 136: length, 144: place / SECTOR, 160: number, 200: events, 220: roles.length };
  for (const [at, value] of Object.entries({ ...fields, ...device })) block.writeUInt32LE(value >>> 0, Number(at));
  block.fill(isClean ? 0xff : 0, 208, 216);
  for (const [index, role] of roles.entries()) block.writeUInt16LE(role, 256 + 2 * index);
  seal(block, 256 + 2 * roles.length, 216);
  content?.copy(bytes, dataOffset * SECTOR);
  return bytes;
}

/** Version 0.90, of a mirror of two. */
export function oldMdMember({ number = 0, events = 10 } = {}) {
  const bytes = Buffer.alloc(MEMBER_BYTES);
  const block = bytes.subarray(MEMBER_BYTES - 0x10000).subarray(0, 4096);
  const words = { 0: 0xa92b4efc, 2: 90, 5: 0x01020304, 7: 1, 8: 192, 10: 2, 11: 7, 15: 9, 33: 1, 39: events };
  const disks = { 132: 6, 160: 1, 163: 1, 164: 6, 992: number };
  for (const [word, value] of Object.entries({ ...words, ...disks })) block.writeUInt32LE(value, 4 * word);
  seal(block, 4096, 4 * 38);
  return bytes;
}
