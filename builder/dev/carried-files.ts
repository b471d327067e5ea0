/**
 * A command's script holds the files that it carries, and unpacks them when it first runs. Under `dev`, each save would
 * send and unpack them all again, and leave one more copy in the guest's memory. So here they become files of the
 * image, of which only the changed ones are sent.
 */
import { basename, join } from "node:path/posix";
import { joinChunks } from "../../base/chunks.ts";
import { mergeRecords } from "../../initramfs/merge.ts";
import { readCpio } from "../../initramfs/newc-reader.ts";
import { type ArchiveRecord, bytesContent, type FileRecord } from "../../initramfs/record.ts";
import { type Files, recipeName, type Script } from "../../lib/added/format.ts";

const DIRECTORY = "run-programs";
/** The line in which bundle/binary-mode.ts gives a script its data. */
const DATA_START = "\nconst addedData = ";
const DATA_END = ";\n";
/** A command looks for its files under their key in the temporary directory. From there, this leads to the root. */
const TO_ROOT = "../".repeat(32);

type Data = Record<string, [text: string, encoding: BufferEncoding]>;

async function filesIn(archive: Buffer, root: string): Promise<ArchiveRecord[]> {
  const records: ArchiveRecord[] = [];
  for await (const stored of readCpio([archive])) {
    const record = { ...stored, name: join(root, stored.name) };
    if (record.type !== "file") records.push(record);
    else records.push({ ...record, content: bytesContent(await joinChunks(record.content.read())) });
  }
  return records;
}

/** Returns the script, and after it the files that were taken out of it. */
async function takeApart(script: FileRecord): Promise<ArchiveRecord[]> {
  const bytes = await joinChunks(script.content.read());
  const start = bytes.indexOf(DATA_START) + DATA_START.length;
  const end = bytes.indexOf(DATA_END, start);
  const data = JSON.parse(bytes.toString("utf8", start, end)) as Data;
  const dataOf = (name: string): Buffer => Buffer.from(...(data[name] as Data[string]));
  const command = basename(script.name);
  const recipe = JSON.parse(`${dataOf(recipeName(command))}`) as Script | Files;
  if ("script" in recipe) return [script];
  const root = join(DIRECTORY, command);
  const inPlace: Files = { ...recipe, key: TO_ROOT + root, archives: [] };
  const kept: Data = { [recipeName(command)]: [JSON.stringify(inPlace), "utf8"] };
  const content = Buffer.concat([bytes.subarray(0, start), Buffer.from(JSON.stringify(kept)), bytes.subarray(end)]);
  const files = await Promise.all(recipe.archives.map((name) => filesIn(dataOf(name), root)));
  return [{ ...script, content: bytesContent(content) }, ...files.flat()];
}

/** `scripts` are the paths in the image of the user's commands that were built as by `--build binary`. */
export async function withCarriedFilesUnpacked(
  records: readonly ArchiveRecord[],
  scripts: readonly string[],
): Promise<ArchiveRecord[]> {
  const parts = await Promise.all(
    records.map((record) => (record.type === "file" && scripts.includes(record.name) ? takeApart(record) : [record])),
  );
  return mergeRecords(parts.flat(), []);
}
