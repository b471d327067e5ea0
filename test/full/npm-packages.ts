/**
 * Widely used npm packages, and what to try with each. `IMPORTS` has the imports and the body of a command, which prints
 * what the body returns. `PROGRAMS` has scripts for the shell. `REFUSED` says why the build must fail.
 */
export const VERSIONS = `@node-rs/argon2@2.2.2 axios@1.23.0 bcrypt@6.0.0 better-sqlite3@12.11.1 chalk@5.6.2
  commander@14.0.3 cowsay@1.6.0 dayjs@1.11.23 dotenv@18.0.10 ejs@7.0.2 esbuild@0.28.2
  eslint@10.17.0 execa@9.6.1 express@5.3.0 fastify@5.12.10 figlet@1.13.0 glob@15.0.21
  got@14.6.6 handlebars@4.7.10 http-server@14.1.1 ink@6.8.0 inquirer@14.3.2 js-yaml@5.6.2
  json5@2.2.3 jsonwebtoken@9.0.3 knex@3.3.0 koa@3.3.1 lodash@4.18.1 marked@18.4.5
  mongodb@7.10.1 ora@9.4.1 pg@8.23.1 pino@10.4.0 pino-pretty@13.2.0 prettier@3.10.3
  react@19.3.1 rimraf@6.1.7 semver@7.8.6 serve@14.2.8 sharp@0.35.6 socket.io@4.8.4
  sql.js@1.17.0 ssh2@2.0.0 systeminformation@6.8.0 typescript@5.9.3 undici@7.30.5 uuid@14.0.3
  winston@3.19.0 ws@8.23.4 yargs@18.2.1 zod@4.6.7`.split(/\s+/);

const SERVER = `const server = (await import("node:http")).createServer((_, response) => response.end("served"));
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const url = "http://127.0.0.1:" + server.address().port;`;
const get = (port) => `(await fetch("http://127.0.0.1:" + ${port})).text()`;

export const IMPORTS = {
  figlet: ['import figlet from "figlet"', 'return figlet.textSync("A", { font: "Banner" })', /#######/],
  "sql.js": [
    'import init from "sql.js"',
    'return new (await init()).Database().exec("select 6 * 7")[0].values',
    /^42$/,
  ],
  pino: [
    'import pino from "pino"',
    'pino({ transport: { target: "pino-pretty", options: { colorize: false } } }).info("logged")',
    /INFO \(\d+\): logged/,
  ],
  ink: [
    'import { render, Text } from "ink"; import { createElement } from "react"',
    'render(createElement(Text, null, "drawn")).unmount()',
    /drawn/,
  ],
  "http-server": [
    'import { createServer } from "http-server"',
    `const { server } = createServer({ root: "/usr/share" });
    await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
    return ${get("server.address().port")}`,
    /licenses/,
  ],
  express: [
    'import express from "express"; import { writeFileSync } from "node:fs"',
    `writeFileSync("/tmp/page.ejs", "<%= 6 * 7 %>");
    const app = express().set("view engine", "ejs").get("/", (_, response) => response.render("/tmp/page"));
    const server = await new Promise((listening) => { const made = app.listen(0, "127.0.0.1", () => listening(made)); });
    return ${get("server.address().port")}`,
    /^42$/,
  ],
  fastify: [
    'import fastify from "fastify"',
    `const schema = { response: { 200: { type: "object", properties: { a: { type: "number" } } } } };
    const app = fastify({ logger: true }).get("/", { schema }, () => ({ a: 1, b: 2 }));
    return (await fetch(await app.listen({ host: "127.0.0.1", port: 0 }))).text()`,
    /^\{"a":1\}$/m,
  ],
  koa: [
    'import Koa from "koa"',
    `const server = new Koa().use((context) => { context.body = "koa"; }).listen(0, "127.0.0.1");
    await new Promise((listening) => server.on("listening", listening));
    return ${get("server.address().port")}`,
    /^koa$/,
  ],
  ws: [
    'import { WebSocket, WebSocketServer } from "ws"',
    `${SERVER} new WebSocketServer({ server }).on("connection", (socket) => socket.send("sent"));
    return new Promise((got) => new WebSocket(url).on("message", got))`,
    /^sent$/,
  ],
  "socket.io": [
    'import { Server } from "socket.io"',
    `${SERVER} new Server(server); return (await (await fetch(url + "/socket.io/socket.io.js")).text()).slice(0, 40)`,
    /Socket\.IO/,
  ],
  axios: ['import axios from "axios"', `${SERVER} return (await axios.get(url)).data`, /^served$/],
  undici: ['import { request } from "undici"', `${SERVER} return (await request(url)).body.text()`, /^served$/],
  got: ['import got from "got"', `${SERVER} return got(url).text()`, /^served$/],
  chalk: ['import { Chalk } from "chalk"', 'return JSON.stringify(new Chalk({ level: 1 }).red("a"))', /u001b\[31ma/],
  commander: [
    'import { Command } from "commander"',
    'return new Command().option("-n <n>").parse(["-n", "7"], { from: "user" }).opts().n',
    /^7$/,
  ],
  yargs: ['import yargs from "yargs"', 'return yargs([]).locale("de").option("n", {}).getHelp()', /Optionen/],
  inquirer: ['import inquirer from "inquirer"', "return typeof inquirer.createPromptModule()", /^function$/],
  ora: ['import ora from "ora"', 'ora({ stream: process.stdout }).start().succeed("spun")', /spun/],
  execa: ['import { execa } from "execa"', 'return (await execa("sh", ["-c", "echo ran"])).stdout', /^ran$/],
  zod: ['import { z } from "zod"', "return z.string().safeParse(1).error.issues[0].code", /^invalid_type$/],
  lodash: ['import { chunk } from "lodash"', "return chunk([1, 2, 3], 2).length", /^2$/],
  dayjs: [
    'import dayjs from "dayjs"; import "dayjs/locale/de"',
    'return dayjs(0).locale("de").format("MMMM")',
    /Januar$/,
  ],
  dotenv: ['import { parse } from "dotenv"', 'return parse("A=b").A', /^b$/],
  winston: [
    'import winston from "winston"',
    'winston.createLogger({ transports: [new winston.transports.Console()] }).info("logged")',
    /"message":"logged"/,
  ],
  glob: ['import { glob } from "glob"', 'return glob("/usr/sh*")', /^\/usr\/share$/],
  handlebars: ['import Handlebars from "handlebars"', 'return Handlebars.compile("{{a}}")({ a: "<" })', /^&lt;$/],
  jsonwebtoken: ['import jwt from "jsonwebtoken"', 'return jwt.verify(jwt.sign({ a: 1 }, "k"), "k").a', /^1$/],
  pg: [
    'import pg from "pg"',
    'return new pg.Client({ host: "127.0.0.1", port: 1 }).connect().catch(({ code }) => code)',
    /^ECONNREFUSED$/,
  ],
  knex: ['import knex from "knex"', 'return knex({ client: "pg" })("t").where({ a: 1 }).toString()', /from "t" where/],
  mongodb: ['import { ObjectId } from "mongodb"', "return ObjectId.isValid(new ObjectId())", /^true$/],
  ssh2: ['import { utils } from "ssh2"', 'return utils.generateKeyPairSync("ed25519").public', /^ssh-ed25519 /],
  systeminformation: ['import { mem } from "systeminformation"', "return (await mem()).total > 0", /^true$/],
  esbuild: [
    'import { transform } from "esbuild"',
    'return (await transform("let a: 1", { loader: "ts" })).code',
    /^let a;/,
  ],
  bcrypt: ['import bcrypt from "bcrypt"', 'return bcrypt.compare("a", await bcrypt.hash("a", 4))', /^true$/],
  "@node-rs/argon2": ['import { hash } from "@node-rs/argon2"', 'return hash("a")', /^\$argon2id\$/],
  sharp: [
    'import sharp from "sharp"',
    `const image = sharp({ create: { width: 2, height: 2, channels: 3, background: "red" } });
    return (await image.png().toBuffer()).toString("latin1", 1, 4)`,
    /^PNG$/,
  ],
};

export const REFUSED = {
  "better-sqlite3": /better-sqlite3 cannot work in the image: its native addon is not built/,
};

const served = (start) =>
  `${start} >/dev/null & for i in $(seq 100); do wget -q -O - http://127.0.0.1:8123/a.md && break; sleep 0.2; done; kill $!`;

export const PROGRAMS = {
  figlet: ["figlet -f Banner A", /#######/],
  cowsay: ["cowsay -f tux moo", /< moo >[\s\S]*\|o_o \|/],
  "http-server": [served("http-server -a 127.0.0.1 -p 8123"), /^# a$/],
  serve: [served("NO_UPDATE_CHECK=1 serve -n -l tcp://127.0.0.1:8123"), /^# a$/],
  typescript: ["tsc --target es2020 a.ts", /error TS2322: Type 'string' is not assignable to type 'number'\.$/],
  prettier: ["prettier a.ts", /^let a: number = "b";$/],
  eslint: ['echo "debugger" | eslint --no-config-lookup --stdin --rule "no-debugger: 2"', /no-debugger/],
  esbuild: ["esbuild a.ts", /^let a = "b";$/],
  marked: ["marked <a.md", /<h1>a<\/h1>/],
  "js-yaml": ['echo "a: [1]" | js-yaml', /"a": \[/],
  json5: ['echo "{a:1}" | json5', /^\{"a":1\}$/],
  semver: ["semver -i minor 1.2.3", /^1\.3\.0$/],
  uuid: ["uuid", /^[\da-f-]{36}$/],
  rimraf: ["mkdir -p d/e; rimraf d; ls -d d || echo gone", /^gone$/],
  "pino-pretty": [`echo '{"level":30,"msg":"m"}' | pino-pretty`, /INFO: m/],
  handlebars: ["handlebars a.md", /Handlebars\.template/],
};
