/** The time-outs that users get, in the real executable, whose clock runs fast. Nothing here depends on how fast. */
import { expect, test } from "vitest";
import { STBOOT_PATHS } from "../../lib/trust/stboot/paths.ts";
import { BB } from "../support/commands.ts";
import { scratch } from "../support/files.ts";
import { isolatedHost, lab, start } from "../support/network.ts";
import { webServer } from "../support/servers.ts";
import { hostConfig, trustPolicy } from "../support/signing.ts";

const hurried = (speed, ...args) => ["faketime", "-m", "-f", `+0 x${speed}`, BB, ...args];
const silence = () => {};

test.for([
  ["pxeboot", ["--list", "--file"], 15],
  ["pxe-kexec", ["-Ynw"], 10],
  ["wget", ["-O-"], 60],
])("%s tries a silent server three times", async ([name, flags, seconds]) => {
  const { url } = await webServer(new Proxy({}, { get: () => silence }));
  const { stderr } = await start(hurried(500, name, ...flags, `${url}/`)).ended;
  expect(stderr).toContain(`no answer from the server for ${seconds} s; trying again (3 of 3)`);
});

test("a server found dead gets one short try", async () => {
  const { url } = await webServer({ "/a": silence, "/b": silence });
  const directory = scratch({ start: `#!ipxe\nchain ${url}/a || chain ${url}/b` });
  const { stderr } = await start(hurried(100, "pxeboot", "--list", "--file", `file://${directory}/start`)).ended;
  expect(stderr).toMatch(/b: no answer from the server for 5 s\n/);
});

/** A byte each 10 ms, which is each half second on a clock that runs 50 times as fast. */
function trickle(response) {
  const timer = setInterval(() => response.write("x"), 10);
  response.on("close", () => clearInterval(timer));
}

const FALLBACKS = `fallback="1 2"\n${["a", "b", "c"].map((name) => `menuentry ${name} { linux /slow ${name}; }\n`).join("")}`;

test.for([
  ["a config's fallbacks", FALLBACKS, 2],
  ["a script that loops", "#!ipxe\n:retry\nchain slow || goto retry", 9],
])("a trickling server is waited for only once in %s", async ([, config, shortTries]) => {
  const { url } = await webServer({ "/config": config, "/slow": trickle });
  const { status, stderr } = await start(hurried(50, "pxeboot", "--no-exec", "--file", `${url}/config`)).ended;
  expect(status).toBe(1);
  const waits = stderr.match(/(?<=^pxeboot: .* for )7?5(?= s)/gm);
  expect(waits).toEqual(["75", ...Array(shortTries).fill("5")]);
});

test("wget has no minimum rate", async () => {
  const slow = (response) => {
    trickle(response.writeHead(200, { "content-length": 300 }));
  };
  const { url } = await webServer({ "/slow": slow });
  expect(await start(hurried(50, "wget", "-O-", `${url}/slow`)).ended).toMatchObject({
    status: 0,
    stdout: "x".repeat(300),
  });
});

test("an interface, a carrier and a lease", async () => {
  const { client } = await lab();
  await client.sh("ip link set eth0 up; ip link add eth1 type veth peer name unplugged");
  await expect.poll(() => client.sh("ip link show eth0"), { timeout: 60_000 }).toContain("state UP");
  const { stderr } = await client.start(hurried(200, "dhclient", "-n", "eth0", "eth1")).ended;
  expect(stderr).toContain("eth0: no DHCP lease within 45 s");
  expect(stderr).toContain("eth1: no carrier within 20 s");
  expect((await client.start(hurried(200, "pxeboot", "--list", "eth9")).ended).stderr).toMatch(/no .*eth9/);
});

test("the other family is given up early once one has a lease", async () => {
  const { client, dnsmasq } = await lab();
  await dnsmasq("dhcp-range=192.0.2.50,192.0.2.50,1h");
  const { stdout, stderr } = await client.start(hurried(10, "dhclient", "-n", "-timeout", "1h", "eth0")).ended;
  expect(stdout).toContain("192.0.2.50/24");
  expect(stderr).not.toContain("DHCPv6 lease");
});

const SILENT_NAME_SERVERS = `
import select, socket
all = [socket.socket(type=socket.SOCK_DGRAM) for i in range(4)]
for i, one in enumerate(all): one.bind((f"127.0.0.{i + 1}", 53))
print("ready", flush=True)
while True:
    for one in select.select(all, [], [])[0]: one.recv(512); print(one.getsockname()[0], flush=True)`;

test("three name servers are asked twice each", async () => {
  const host = await isolatedHost();
  await host.sh("for i in 1 2 3 4; do echo nameserver 127.0.0.$i; done >/etc/resolv.conf");
  const servers = host.start(["python3", "-c", SILENT_NAME_SERVERS]);
  await servers.waitFor("ready");
  const { stderr } = await host.start(hurried(200, "ping", "-4", "a.test")).ended;
  expect(stderr).toContain("no answer from the name server at 127.0.0.1, 127.0.0.2, 127.0.0.3 (ETIMEOUT)");
  const asked = () => servers.output().match(/\d$/gm)?.sort().join("");
  await expect.poll(asked, { timeout: 60_000 }).toBe("112233");
});

function epoxy(speed, action, ...flags) {
  const cwd = scratch({ cmdline: `epoxy.stage2=${action}` });
  return start(hurried(speed, "epoxy_client", "-dryrun", "-cmdline", "cmdline", ...flags), { cwd }).ended;
}

test("ePoxy posts once to a silent server", async () => {
  const { stderr } = await epoxy(100, `${(await webServer({ "/a": silence })).url}/a`);
  expect(stderr).toMatch(/no answer from the server for 60 s\n$/);
  expect(stderr).not.toContain("trying again");
});

test("ePoxy repeats after about a minute, and not for ever", async () => {
  const { status, stderr } = await epoxy(7000, "file://gone", "-retry");
  const pauses = stderr.match(/(?<=trying again in )\d+/g).map(Number);
  expect([status, pauses.filter((seconds) => seconds < 45 || seconds > 75)]).toEqual([1, []]);
  expect(pauses.length).toBeLessThanOrEqual((6 * 3600) / 45);
});

test("stboot tries a download 8 times, until its deadline", async () => {
  const { url } = await webServer({ "/a.json": (response) => response.writeHead(503).end() });
  const cwd = scratch({
    [STBOOT_PATHS.policy]: trustPolicy("network"),
    [STBOOT_PATHS.hostConfig]: hostConfig({ ospkg_pointer: Array(10).fill(`${url}/a.json`).join() }),
  });
  await start(["sh", "-c", `${BB} ospkg keygen keys; cp keys/root.pem ./${STBOOT_PATHS.root}`], { cwd }).ended;
  const stboot = async (...flags) =>
    (await start(hurried(50, "stboot", "-dryrun", "-dir", ".", ...flags), { cwd }).ended).stderr;
  expect(await stboot("-deadline", "0.1")).toContain("passed their deadline");
  expect((await stboot()).match(/\(8 of 8\)|no package could be fetched/g)).toEqual([
    "(8 of 8)",
    "no package could be fetched",
  ]);
});
