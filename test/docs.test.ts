/** `npm run docs` rewrites the generated pages that these tests compare. */
import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { compile } from "../builder/bundle/compile.ts";
import { builtInCommands } from "../builder/commands.ts";
import { pinnedRuntime, RUNTIME_VERSION } from "../builder/runtime/download.ts";
import { placeCommands } from "../builder/selection/groups.ts";
import { helpText } from "../lib/command/help.ts";
import { PROJECT } from "./support/builder.ts";

const GROUPS = { core: "Files, text and processes", system: "The system", net: "The network", boot: "Booting" };
const read = (path) => readFileSync(join(PROJECT, path), "utf8");

function anchorOf(heading) {
  return heading
    .toLowerCase()
    .replace(/[^\w\- ]/g, "")
    .replaceAll(" ", "-");
}

test("the command reference is what the commands declare", async () => {
  const commands = await Promise.all(
    builtInCommands().map(async ({ name, entry }) => {
      const group = relative(join(PROJECT, "cmds"), entry).split("/")[0];
      return { name, group, help: helpText(name, (await import(entry)).default) };
    }),
  );
  const groups = Object.entries(GROUPS).map(([key, title]) => [title, commands.filter(({ group }) => group === key)]);
  const link = ({ name }) => (anchorOf(name) ? `[${name}](#${anchorOf(name)})` : `\`${name}\``);
  const page = [
    "# Commands",
    "Each command's `--help`. `npm run docs` generates this page from the declarations.",
    ...groups.map(([title, members]) => `**${title}:**\n${members.map(link).join("\n")}`),
    ...groups.flatMap(([title, members]) => [
      `## ${title}`,
      ...members.map(({ name, help }) => `### \`${name}\`\n\n\`\`\`\n${help}\`\`\``),
    ]),
  ];
  expect(groups.flatMap(([, members]) => members)).toHaveLength(commands.length);
  await expect(`${page.join("\n\n")}\n`).toMatchFileSnapshot("../docs/commands.md");
});

test("the package has the notices that an image has", async () => {
  const { files } = await compile({ commands: await placeCommands({}), architecture: "x64" });
  const notices = files
    .filter(({ name }) => name.startsWith("usr/share/licenses/") && !name.includes("/mkinitramfs"))
    .map(({ name, text, source }) => [name.split("/").slice(3, -1).join("/"), text ?? readFileSync(source, "utf8")]);
  notices.push([`node@${RUNTIME_VERSION}`, readFileSync((await pinnedRuntime("x64")).licence, "utf8")]);
  for (const path of globSync("licenses/*/*", { cwd: PROJECT })) notices.push([relative("licenses", path), read(path)]);
  const preface = `The default image holds the software below, and these notices under /usr/share/licenses.
It also holds any files and kernel modules that were added. Their terms are in the host's packages.\n`;
  const sections = notices
    .sort()
    .map(([name, text]) => `\n======== ${name} ========\n\n${text.replaceAll("\r", "").trim()}\n`);
  await expect(preface + sections.join("")).toMatchFileSnapshot("../THIRD_PARTY_NOTICES.txt");
});

test("every link leads to a file and a heading, and the README lists every page", () => {
  const pages = globSync("docs/*.md", { cwd: PROJECT });
  const broken = ["README.md", ...pages].flatMap((page) => {
    const prose = read(page)
      .replace(/```.*?```/gs, "")
      .replace(/`[^`\n]*`/g, "code");
    return [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      const headings = () =>
        read(target)
          .match(/(?<=^#+ ).*/gm)
          .map(anchorOf);
      return existsSync(join(PROJECT, target)) && (!anchor || headings().includes(anchor)) ? [] : `${page}: ${link}`;
    });
  });
  expect(broken).toEqual([]);
  expect(pages.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
