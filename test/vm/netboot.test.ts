import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fileSystemImage } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { certificates, webServer } from "../support/servers.ts";
import { bootMachine, buildImage, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

const MAC = "52:54:00:ab:cd:ef";
const UUID = "0a1b2c3d-4e5f-6071-8293-a4b5c6d7e8f9";
const WEB = "10.0.2.100";
const PROMPT = "/ # ";

/** QEMU's own DHCP and TFTP, and no way out but to one of our servers. */
function network({ tftp, bootfile, web }) {
  const settings = [
    "user,model=virtio-net-pci,restrict=on",
    `mac=${MAC}`,
    tftp && `tftp=${scratch(tftp)}`,
    bootfile && `bootfile=${bootfile}`,
    web && `guestfwd=tcp:${WEB}:${web.url.startsWith("https") ? 443 : 80}-cmd:busybox nc 127.0.0.1 ${web.port}`,
  ];
  return ["-uuid", UUID, "-nic", settings.filter(Boolean).join(",")];
}

async function image(...args) {
  return buildImage(["--kernel-modules", (await testKernel()).modules, ...args, "all"]);
}

async function secondSystem(script) {
  return { vmlinuz: readFileSync((await testKernel()).kernel), initrd: await reportingInitrd(script) };
}

/** A reply that ends when the connection does. */
function withoutLength(body) {
  return ({ socket }) => socket.end(Buffer.concat([Buffer.from("HTTP/1.0 200 OK\r\n\r\n"), Buffer.from(body)]));
}

test("a server's GRUB finds the disk's loader, and a per-MAC config's ipxe.lkrn runs its script and no other label", async () => {
  const tftp = {
    ...(await secondSystem()),
    "grub/grub.cfg": `if search --set=disk --file /installed; then default=disk; fi
      menuentry install { linux /vmlinuz installer; initrd /initrd; }
      menuentry disk { root=$disk; linux /gone; }`,
    "pxelinux.cfg/default": "LABEL wrong\nKERNEL vmlinuz\n",
    "pxelinux.cfg/01-52-54-00-ab-cd-ef": `DEFAULT gone\nTIMEOUT 1\nIPAPPEND 7\nLABEL gone\nKERNEL gone
      LABEL ipxe\nKERNEL ipxe.lkrn\nAPPEND dhcp && chain next.ipxe`,
    "next.ipxe": "#!ipxe\nset 209:string ours.cfg\nchain pxelinux.0",
    "pxelinux.0": Buffer.alloc(9),
    "ours.cfg": "IPAPPEND 7\nLABEL ours\nKERNEL vmlinuz\nAPPEND initrd=initrd console=ttyS0 quiet\n",
  };
  const uinit = "pxeboot -file grubx64.efi; pxeboot -server 10.0.2.2; pxeboot -server 10.0.2.2 -entry ipxe";
  const machine = await bootMachine({
    initrd: await image(`--uinitcmd=sh -c "${uinit}"`),
    disks: [fileSystemImage("ext4", { installed: "" }, { mebibytes: 4 })],
    append: "quiet mkinitramfs.timeout=0",
    qemuArgs: network({ tftp, bootfile: "pxelinux.0" }),
  });
  await machine.waitFor(/disk: cannot read nvme0n1:\/gone[\s\S]*nothing on the network boots/);
  expect(await secondKernelCmdline(machine)).toMatch(
    new RegExp(
      `^initrd=initrd console=ttyS0 quiet ip=10.0.2.15:10.0.2.2:\\S+:255.255.255.0 BOOTIF=01-52-54-00-ab-cd-ef SYSUUID=${UUID}$`,
    ),
  );
  expect(machine.output).toContain("cannot read tftp://10.0.2.2/gone: the server says: File not found");
});

test("with no disk, init goes on to an iPXE script over HTTPS on a bond, and boots no cut file", async () => {
  const tls = certificates(`IP:${WEB}`);
  const { vmlinuz, initrd } = await secondSystem("cat /etc/added; echo");
  const web = await webServer(
    {
      "/boot.ipxe": "#!ipxe\nmenu Rack\nitem a First\nitem --key s b Second\nchoose os && chain os/${os}?uuid=${uuid}",
      [`/os/b?uuid=${UUID}`]: `#!ipxe\nkernel /vmlinuz\ninitrd /cut\nboot ||
        kernel /vmlinuz\ninitrd /page\nboot ||
        kernel /vmlinuz console=ttyS0 quiet from=\${ip}\ninitrd /initrd\ninitrd /text /etc/added mkdir=1\nboot`,
      "/cut": (response) =>
        response.writeHead(200, { "content-length": 9999 }).write("part", () => response.socket.end()),
      "/vmlinuz": vmlinuz,
      "/page": withoutLength("<html>"),
      "/initrd": withoutLength(initrd),
      "/text": withoutLength("ADDED FILE"),
    },
    tls,
  );
  const machine = await bootMachine({
    initrd: await image("--files", `${tls.rootFile}:etc/ssl/certs/ours.pem`),
    append: `quiet mkinitramfs.wait=1 bond=bond0:${MAC.replaceAll(":", "-")}:mode=active-backup ip=dhcp`,
    qemuArgs: network({ bootfile: `https://${WEB}/boot.ipxe`, web }),
  });
  await machine.waitFor("found nothing that boots");
  await machine.waitFor("bond0: 10.0.2.15/24");
  await machine.waitFor("2. Second");
  machine.send("s");
  await machine.waitFor("/cut: the download was cut after 4 of 9999 bytes\n");
  await machine.waitFor("/page: the server gave no length, and the archive is not complete");
  expect(await secondKernelCmdline(machine)).toBe("console=ttyS0 quiet from=10.0.2.15");
  await machine.waitFor("ADDED FILE");
});

/** Always says that it is 2031. */
const TIME_SERVER = `const socket = require("dgram").createSocket("udp4").bind(123, "127.0.0.1", () => console.log("TIME", "SERVER"));
socket.on("message", (request, { port }) => {
  const answer = Buffer.concat([Buffer.of(0x24, 2), Buffer.alloc(22), request.subarray(40)], 48);
  for (const at of [32, 40]) answer.writeUInt32BE(Date.UTC(2031, 5) / 1000 + 2208988800, at);
  socket.send(answer, port, "127.0.0.1");
});`;

test("init reaches the shell when nothing boots, where VLANs and ntpdate work, and pxe-kexec boots a label", async () => {
  const tftp = {
    ...(await secondSystem()),
    "time.js": TIME_SERVER,
    "vlan.ipxe":
      "#!ipxe\nvcreate --tag 9 net0\nset net0-9/ip 198.51.100.9\nset net0-9/netmask 255.255.255.128\nifopen net0-9\nshell",
    "menu/pxelinux.cfg/default":
      "SAY Pick one\nLABEL Rescue\nKERNEL /vmlinuz\nAPPEND initrd=/initrd console=ttyS0 quiet\n",
  };
  const machine = await bootMachine({
    initrd: await image(),
    append:
      "quiet mkinitramfs.order=net vlan=eth0.7:eth0 ip=192.0.2.7:::24::eth0.7:off ip=10.0.2.20:10.0.2.2::24:node:eth0:off",
    qemuArgs: network({ tftp }),
  });
  await machine.waitFor("nothing on the network boots");
  await machine.waitFor(PROMPT);
  machine.send("tftp -g -r time.js 10.0.2.2; node time.js &\n");
  await machine.waitFor("TIME SERVER");
  const commands = [
    "ntpdate 127.0.0.1; date +%Y; pxeboot -server 10.0.2.2 -file vlan.ipxe; ip link add link eth0 eight type vlan id 8",
    "cat /proc/net/vlan/config; ip -br -4 addr; uname -n; pxe-kexec tftp://10.0.2.2/menu\n",
  ];
  machine.send(commands.join("; "));
  await machine.waitFor("\n2031\n");
  await machine.waitFor(/eth0.7 +\| 7 +\| eth0\n.* \| 9 +\| eth0\neight +\| 8 +\| eth0\n/);
  await machine.waitFor(/10.0.2.20\/24 \neth0.7@eth0 +UP +192.0.2.7\/24 \n.* 198.51.100.9\/25 \nnode\n/);
  await machine.waitFor(/Pick one\n.*> /);
  machine.send("rescue\r");
  await machine.waitFor("Continue? [Y/n/e] ");
  machine.send("e\r");
  await machine.waitFor(/Append: .*quiet/);
  machine.send(" edited\r");
  await machine.waitFor("Continue? [Y/n/e] ");
  machine.send("\r");
  expect(await secondKernelCmdline(machine)).toBe("initrd=/initrd console=ttyS0 quiet edited");
});

test("epoxy_client reports a wrong checksum and a success, then boots by a two-step chain", async () => {
  const { vmlinuz, initrd } = await secondSystem();
  const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
  const base = `http://${WEB}`;
  const configs = {
    "/bad": { files: { i: { url: `${base}/initrd`, sha256: sha256("other") } }, commands: ["echo NEVER"] },
    "/env": {
      files: { f: { url: `${base}/text` } },
      env: { FILE: "{{.files.f.name}}" },
      commands: [["sh", "-c", 'echo "[$PATH $USER $HOME $PWD $(cat $FILE)]"']],
    },
    "/stage2": { chain: `${base}/final` },
    "/final": {
      vars: { args: ["console=ttyS0 quiet", "site={{kargs `epoxy.site`}}"] },
      files: { vmlinuz: { url: `${base}/vmlinuz`, sha256: sha256(vmlinuz) }, initrd: { url: `${base}/initrd` } },
      commands: [
        "# Boot it.",
        "/sbin/kexec --force --command-line='{{.vars.args}}' --initrd={{.files.initrd.name}} {{.files.vmlinuz.name}}",
      ],
    },
  };
  const web = await webServer({
    ...Object.fromEntries(Object.entries(configs).map(([path, v1]) => [path, JSON.stringify({ v1 })])),
    ...{ "/vmlinuz": vmlinuz, "/initrd": initrd, "/text": "text", "/report": "" },
  });
  const keys = ["bad", "env", "stage2", "report"].map((key) => `epoxy.${key}=${base}/${key}`);
  const machine = await bootMachine({
    initrd: await image(),
    append: `quiet mkinitramfs.order=none epoxy.site=lga03 ${keys.join(" ")}`,
    qemuArgs: network({ web }),
  });
  await machine.waitFor(PROMPT);
  machine.send(
    "cd /etc; epoxy_client -action epoxy.bad -retry=false -no-reboot; epoxy_client -action epoxy.env; echo left: /tmp/*; epoxy_client\n",
  );
  await machine.waitFor("[/usr/bin:/bin root / / text]");
  await machine.waitFor("left: /tmp/*\n");
  expect(await secondKernelCmdline(machine)).toBe("console=ttyS0 quiet site=lga03");
  expect(machine.output).not.toContain("NEVER");
  const reports = web.requests.filter(({ url }) => url === "/report").map(({ body }) => new URLSearchParams(body));
  expect(reports.map((form) => form.get("message"))).toEqual([
    expect.stringMatching(/^error: .*checksum mismatch/),
    "success",
  ]);
  expect(JSON.parse(reports[1].get("debug.config")).kargs["epoxy.site"]).toBe("lga03");
});
