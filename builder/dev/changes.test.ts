import { expect, test } from "vitest";
import { bytesContent, charDevice, directory, file, symlink } from "../../initramfs/record.ts";
import { changesBetween, Fingerprinter } from "./changes.ts";

const text = (name, content, mode) => file(name, bytesContent(content), mode);

async function changes(before, after, shares = []) {
  const prints = new Fingerprinter();
  return (await changesBetween(await prints.of(before), await prints.of(after), after, shares))?.map(String);
}

test("only what differs is sent, and removals come first", async () => {
  const before = [text("a", "1"), text("b", "1"), text("c", "1"), text("gone", "")];
  const after = [text("a", "1"), text("b", "2"), text("c", "1", 0o755), directory("d"), symlink("e", "a")];
  expect(await changes(before, after)).toEqual([
    '{"type":"removed","path":"/gone"}\n',
    '{"type":"file","path":"/b","mode":420}\n2',
    '{"type":"file","path":"/c","mode":493}\n1',
    '{"type":"directory","path":"/d","mode":493}\n',
    '{"type":"symlink","path":"/e","target":"a"}\n',
  ]);
});

test.each([text("bbin/bb", ""), text("lib/modules/1/a.ko", ""), charDevice("dev/a", 0o600, 1, 3)])(
  "$name takes a new boot",
  async (record) => expect(await changes([], [record])).toBeUndefined(),
);

test.each(["mnt", "mnt/out", "mnt/out/a"])("%s is never removed through a share", async (name) => {
  expect(await changes([directory(name)], [], ["/mnt/out"])).toBeUndefined();
});
