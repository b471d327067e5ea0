import { expect, test } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { bbAsync, CLIENT_MAC, isolatedHost, lab } from "../../test/support/network.ts";
import { FAKE_KERNEL, listOverHttp } from "../../test/support/pxe.ts";
import { udpServer, webServer } from "../../test/support/servers.ts";

const LEASE = `dhcp-range=192.0.2.50,192.0.2.99,1h\ndhcp-host=${CLIENT_MAC},192.0.2.91\n`;
const label = (name, more = "") => `LABEL ${name}\nKERNEL vmlinuz\n${more}\n`;

async function list(client, ...args) {
  const { status, stdout, stderr } = await client.bb(["pxeboot", "--list", "--json", ...args]);
  expect(status, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

test("searches in PXELINUX's order under the boot file's directory, and adds IPAPPEND's words", async () => {
  const { client, dnsmasq } = await lab();
  await client.sh("ip link add eth1 type veth peer name unplugged");
  await dnsmasq(`${LEASE}dhcp-boot=bios/pxelinux.0,unknown-name,192.0.2.1`, {
    "bios/pxelinux.cfg/C00002": label("net", "INITRD a,::b\nAPPEND quiet\nIPAPPEND 3"),
    "bios/pxelinux.cfg/default": label("other"),
  });
  const { entries, stderr } = await list(client, "-v", "^eth");
  expect([...stderr.matchAll(/trying \S+\/pxelinux.cfg\/(\S+)/g)].map(([, name]) => name).slice(-4)).toEqual([
    "01-52-54-00-ab-cd-ef",
    "C000025B",
    "C000025",
    "C00002",
  ]);
  const cmdline = "quiet ip=192.0.2.91:192.0.2.1:192.0.2.1:255.255.255.0 BOOTIF=01-52-54-00-ab-cd-ef";
  expect(entries).toMatchObject([{ kernel: "/bios/vmlinuz", initrds: ["/bios/a", "/b"], cmdline }]);
});

test("follows options 66, 67, 209 and 210", async () => {
  const { client, server, dnsmasq } = await lab();
  await server.sh("ip addr add 192.0.2.2/24 dev lan");
  const options = { 66: "192.0.2.2", 67: "pxelinux.0", 209: "rack7.cfg", 210: "site/" };
  const lines = Object.entries(options).map(([code, value]) => `dhcp-option=${code},"${value}"\n`);
  await dnsmasq(LEASE + lines.join(""), { "site/rack7.cfg": label("rack") });
  expect((await list(client, "-4")).entries).toMatchObject([
    { kernel: "/site/vmlinuz", origin: "tftp://192.0.2.2/site/rack7.cfg:1" },
  ]);
});

test("gets the script that a server keeps for iPXE, and gives it the lease", async () => {
  const { client, dnsmasq } = await lab();
  const script =
    "#!ipxe\ndhcp\nkernel ${net0/mac:hexhyp} ${ip}/${netX/netmask} ${next-server} ${hostname} ${129:string} ${filename}\ninitrd i\nboot";
  await dnsmasq(
    `${LEASE}dhcp-userclass=set:ipxe,iPXE\ndhcp-boot=tag:!ipxe,undionly.kpxe\ndhcp-boot=tag:ipxe,d/boot.ipxe
    dhcp-option=12,node\ndhcp-option=129,"extra"`,
    { "d/boot.ipxe": script },
  );
  expect((await list(client, "-ipv6=false")).entries).toMatchObject([
    { kernel: "/d/52-54-00-ab-cd-ef", cmdline: "192.0.2.91/255.255.255.0 192.0.2.1 node extra d/boot.ipxe" },
  ]);
});

test("takes the boot file from a proxy when the DHCP server names none", async () => {
  const { client, server, dnsmasq } = await lab();
  const proxy = await isolatedHost(client);
  await server.sh(`ip link add link lan name second netns ${proxy.pid} type macvlan mode bridge`);
  await proxy.sh("ip link set second name lan up; ip addr add 192.0.2.3/24 dev lan");
  await dnsmasq(LEASE);
  const config =
    'dhcp-range=192.0.2.0,proxy\ndhcp-boot=pxelinux.0\npxe-prompt="PXE",0\npxe-service=x86PC,"PXE",pxelinux';
  await dnsmasq(config, { "pxelinux.cfg/default": label("proxied") }, proxy);
  expect((await list(client, "-4")).entries).toMatchObject([{ origin: "tftp://192.0.2.3/pxelinux.cfg/default:1" }]);
});

/** Answers a DISCOVER at once, with an address, the class PXEClient and a boot file. It never grants the address. */
const PROXY_WITH_ADDRESS = `
import socket, sys
server = socket.socket(type=socket.SOCK_DGRAM)
server.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
server.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lan")
server.bind(("", 67))
print("ready", flush=True)
while True:
    asked = server.recv(2000)
    addresses = bytes([192, 0, 2, 200, 192, 0, 2, 1, 0, 0, 0, 0])
    head = b"\\2" + asked[1:16] + addresses + asked[28:108] + b"proxied.cfg".ljust(128, b"\\0") + asked[236:240]
    options = bytes([53, 1, 2, 54, 4, 192, 0, 2, 3, 60, 9]) + b"PXEClient" + bytes.fromhex(sys.argv[1])
    if asked[242] == 1: server.sendto(head + options, ("255.255.255.255", 68))`;

test.for([
  ["no lease time", "ff"],
  ["a lease time", "330400000e10ff"],
])("a PXEClient offer with an address and %s may be a proxy's", async ([, lastOptions]) => {
  const { client, server, dnsmasq } = await lab();
  const proxy = await isolatedHost(client);
  await server.sh(`ip link add link lan name second netns ${proxy.pid} type macvlan mode bridge`);
  await proxy.sh("ip link set second name lan up; ip addr add 192.0.2.3/24 dev lan");
  await dnsmasq(`${LEASE}dhcp-reply-delay=1`, { "proxied.cfg": label("proxied", "IPAPPEND 1") });
  await proxy.start(["python3", "-c", PROXY_WITH_ADDRESS, lastOptions]).waitFor("ready");
  expect((await list(client, "-4")).entries).toMatchObject([
    { id: "proxied", cmdline: expect.stringContaining("ip=192.0.2.91:") },
  ]);
});

/** As Windows Deployment Services does beside a DHCP server on one host. */
const PORT_4011 = `
import socket
server = socket.socket(type=socket.SOCK_DGRAM)
server.bind(("", 4011))
print("ready", flush=True)
asked, client = server.recvfrom(2000)
head = b"\\2" + asked[1:20] + bytes([192, 0, 2, 1]) + asked[24:108] + b"asked.cfg".ljust(128, b"\\0") + asked[236:240]
server.sendto(head + bytes([53, 1, 5, 255]), client)`;

test("a PXEClient offer with no boot file leads to a request on port 4011", async () => {
  const { client, server, dnsmasq } = await lab();
  await dnsmasq(`${LEASE}dhcp-option-force=60,PXEClient`, { "asked.cfg": label("asked") });
  await server.start(["python3", "-c", PORT_4011]).waitFor("ready");
  expect((await list(client, "-4")).entries).toMatchObject([{ id: "asked" }]);
});

test("expands the variables in a boot file's name, and tries siaddr when option 66 names a dead host", async () => {
  const { client, dnsmasq } = await lab();
  const boot = 'dhcp-option=66,"192.0.2.9"\ndhcp-option=67,"${net0/mac:hexhyp}/${mac}-${ip}${unset}.cfg"';
  await dnsmasq(LEASE + boot, { [`52-54-00-ab-cd-ef/${CLIENT_MAC}-192.0.2.91.cfg`]: label("mine") });
  const { entries, stderr } = await list(client, "-4");
  expect(entries).toMatchObject([{ id: "mine" }]);
  expect(stderr).toContain("TFTP server 192.0.2.9: no answer");
});

test("follows a DHCPv6 boot URL to a grub.cfg", async () => {
  const { client, dnsmasq } = await lab();
  await dnsmasq(
    "enable-ra\ndhcp-range=2001:db8::50,2001:db8::50,64\ndhcp-option=option6:bootfile-url,tftp://[2001:db8::1]/efi/grubx64.efi",
    {
      "efi/grub.cfg-01-52-54-00-ab-cd-ef": "source $prefix/more.cfg",
      "efi/more.cfg":
        "menuentry Six {\n linux /vmlinuz mac=$net_default_mac\n initrd (http,[2001:db8::1]:8080)/initrd\n}",
    },
  );
  expect((await list(client, "-6")).entries).toMatchObject([
    { title: "Six", kernel: "/vmlinuz", initrds: ["/initrd"], cmdline: `mac=${CLIENT_MAC}` },
  ]);
});

test("with no lease, or no interface, it says so and ends", async () => {
  const { client } = await lab();
  const silent = await client.bb(["pxeboot", "--list", "--dhcp-timeout=0.5"]);
  expect(silent).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/eth0: no (DHCP lease|carrier).*nothing on the network boots/s),
  });
  const absent = await client.bb(["pxeboot", "--list", "--wait=0", "eth9"]);
  expect(absent.stderr).toContain(`found no interface eth9; this machine has eth0 (${CLIENT_MAC})`);
});

test("a config from the network cannot name local files, and one given by hand can", async () => {
  const config = `LABEL bad\nKERNEL file:///etc/passwd\nINCLUDE file:///etc/passwd\n${label("good")}`;
  const remote = await listOverHttp("/pxelinux.0", { "/pxelinux.cfg/default": config });
  expect(remote.entries).toMatchObject([{ id: "good" }]);
  expect(remote.stderr).toContain("cannot name local files");
  const local = scratch({ "boot.ipxe": "#!ipxe\nkernel vmlinuz\ninitrd initrd\nboot" });
  expect((await bbAsync(["pxeboot", "--list", `--file=file://${local}/boot.ipxe`])).stdout).toContain(
    `${local}/vmlinuz`,
  );
});

test("an absolute name is looked for at the server's root, and then where PXELINUX would", async () => {
  const { entries } = await listOverHttp("/bios/lpxelinux.0", {
    "/bios/pxelinux.cfg/default": "INCLUDE /one\nINCLUDE /two",
    "/one": label("root"),
    "/bios/two": label("prefixed"),
  });
  expect(entries.map(({ id }) => id)).toEqual(["root", "prefixed"]);
});

test("the boot file may itself be a config or a kernel", async () => {
  const routes = { "/a.cfg": label("a"), "/grub.cfg": "menuentry b { linux (http)/k; }", "/bzImage": FAKE_KERNEL };
  for (const [file, kernel] of [
    ["/a.cfg", "/vmlinuz"],
    ["/grub.cfg", "/k"],
    ["/bzImage", "/bzImage"],
  ]) {
    expect((await listOverHttp(file, routes)).entries).toMatchObject([{ kernel }]);
  }
});

test("a script that chains to PXELINUX gets its config", async () => {
  const { entries } = await listOverHttp("/start", {
    "/start": "#!ipxe\nset 210:string ${cwduri}site/\nset 209:string main.cfg\nchain pxelinux.0",
    "/pxelinux.0": Buffer.alloc(100),
    "/site/main.cfg": label("main"),
  });
  expect(entries).toMatchObject([{ kernel: "/site/vmlinuz" }]);
});

test("a dry run takes u-root's flags, and LOCALBOOT leads to the disks", async () => {
  const { url } = await webServer({
    "/pxelinux.cfg/default": `DEFAULT disk\nLABEL disk\nLOCALBOOT 0\n${label("a", "APPEND x console=tty0")}`,
  });
  const run = (...args) => bbAsync(["pxeboot", "-no-load", "-file", `${url}/`, ...args]);
  expect(await run()).toMatchObject({ status: 0, stderr: expect.stringContaining("says to boot from the disks") });
  expect((await run("-entry", "a", "-cmd", "y", "-remove", "x")).stdout).toContain("cmdline  console=tty0 y\n");
});

test("a search that finds nothing says so in two lines, and names each file only with -v", async () => {
  const refusal = Buffer.from("\0\x05\0\x02Access violation\0");
  const server = `tftp://127.0.0.1:${await udpServer((_, reply) => reply(refusal))}`;
  const stderr = async (...flags) =>
    (await bbAsync(["pxeboot", "--list", ...flags, "--file", `${server}/bios/`])).stderr.replaceAll(server, "");
  expect((await stderr()).split("\n").slice(0, 2)).toEqual([
    expect.stringMatching(/^pxeboot: \/: \d+ names refused: the server says: Access violation$/),
    "pxeboot: no PXELINUX or GRUB config under /bios; pxeboot -v shows the names tried",
  ]);
  expect(await stderr("-v")).toContain("/bios/pxelinux.cfg/default: the server says: Access violation");
});
