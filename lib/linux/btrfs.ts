/** Lists the subvolumes of a mounted btrfs, by searching its tree of roots. */
import { constants } from "node:fs";
import { fromBytes, fromCString } from "../../base/bytes.ts";
import { struct } from "../../base/struct.ts";
import { type BlockingFile, withFile } from "./blocking/files.ts";

const TREE_SEARCH = 0xd0009411;
const INO_LOOKUP = 0xd0009412;
const ARGUMENT_SIZE = 4096;
const ROOT_TREE = 1;
const TOP_LEVEL = 5;
/** The directory in the tree of roots whose one entry is the default subvolume. */
const ROOT_DIRECTORY = 6;
const DIR_ITEM = 84;
const ROOT_BACKREF = 144;
const LAST = 2n ** 64n - 1n;

const searchKey = struct("btrfs_ioctl_search_key", {
  tree: "u64",
  minObject: "big64",
  maxObject: "big64",
  minOffset: "big64",
  maxOffset: "big64",
  minTransaction: "big64",
  maxTransaction: "big64",
  minType: "u32",
  maxType: "u32",
  count: "u32",
  unused: 36,
});
const itemHeader = struct("btrfs_ioctl_search_header", {
  transaction: "big64",
  object: "big64",
  offset: "big64",
  type: "u32",
  length: "u32",
});
const rootReference = struct("btrfs_root_ref", { directory: "u64", sequence: "u64", nameLength: "u16" });
const lookup = struct("btrfs_ioctl_ino_lookup_args", { tree: "u64", object: "u64", name: 4080 });

async function* rootItems(
  root: BlockingFile,
): AsyncGenerator<{ object: number; offset: number; type: number; data: Buffer }> {
  const range = { tree: ROOT_TREE, maxObject: LAST - 256n, maxOffset: LAST, maxTransaction: LAST, maxType: 255 };
  for (let from = { minObject: BigInt(ROOT_DIRECTORY), minType: 0, minOffset: 0n }; ; ) {
    const bytes = Buffer.alloc(ARGUMENT_SIZE);
    searchKey.write(bytes, 0, { ...range, ...from, count: ARGUMENT_SIZE });
    await root.ioctl(TREE_SEARCH, bytes);
    const { count } = searchKey.read(bytes);
    if (count === 0) return;
    for (let index = 0, at = searchKey.size; index < count; index++) {
      const { object, offset, type, length } = itemHeader.read(bytes, at);
      at += itemHeader.size + length;
      yield { object: Number(object), offset: Number(offset), type, data: bytes.subarray(at - length, at) };
      from = { minObject: object, minType: offset === LAST ? type + 1 : type, minOffset: (offset + 1n) & LAST };
    }
  }
}

/** Paths start at the top level, which is itself the empty path. */
export interface Subvolumes {
  readonly paths: readonly string[];
  readonly default: string;
}

export function listSubvolumes(mountPoint: string): Promise<Subvolumes> {
  return withFile(mountPoint, constants.O_RDONLY, async (root) => {
    const links = new Map<number, { parent: number; path: string }>();
    let chosen = TOP_LEVEL;
    for await (const { object, offset, type, data } of rootItems(root)) {
      if (object === ROOT_DIRECTORY && type === DIR_ITEM) chosen = Number(data.readBigUInt64LE());
      if (type !== ROOT_BACKREF) continue;
      const request = lookup.pack({ tree: offset, object: rootReference.read(data).directory });
      await root.ioctl(INO_LOOKUP, request);
      const path = `/${fromCString(lookup.read(request).name)}${fromBytes(data.subarray(rootReference.size))}`;
      links.set(object, { parent: offset, path });
    }
    const pathOf = (id: number): string => {
      let path = "";
      // The bound is for a damaged tree, whose links may form a ring.
      for (let link = links.get(id); link && path.length < ARGUMENT_SIZE; link = links.get(link.parent))
        path = link.path + path;
      return path;
    };
    return { paths: [...links.keys()].map(pathOf), default: pathOf(chosen) };
  });
}
