import { expect, test } from "vitest";
import { reportKernel } from "../support/kernels.ts";
import { bootMachine, buildImage, hostBusybox } from "../support/vm.ts";

/** Boots our commands under BusyBox's init, which prints `SERVICES STOPPED` when it shuts down. */
async function underBusyboxInit(script) {
  const initrd = await buildImage([], {
    "peer/busybox": hostBusybox(),
    kernel: reportKernel(),
    start: `#!/peer/busybox sh
      /peer/busybox mkdir -p /proc /sys /sbin; /peer/busybox mount -t proc proc /proc; /peer/busybox mount -t sysfs sys /sys
      /peer/busybox mount -t devtmpfs dev /dev; /peer/busybox ln -s busybox /peer/init; exec /peer/init\n`,
    "etc/inittab": "::once:/bin/sh /session\n::shutdown:/peer/busybox echo SERVICES STOPPED\n",
    session: `export PATH=/bbin\n${script}\n`,
  });
  return bootMachine({ initrd, append: "quiet rdinit=/start" });
}

test("the host's own commands are run, and with none BusyBox's init is sent its signal", async () => {
  const machine = await underBusyboxInit(`
    host() { printf '#!/peer/busybox sh\\necho HOST $0 $*\\n' >/sbin/$1; chmod +x /sbin/$1; }
    kexec /kernel; echo HOST status $?
    host systemctl; halt; kexec /kernel
    host shutdown; poweroff; kexec /kernel
    host reboot; reboot -n; shutdown -r now
    echo epoxy.stage2=file://gone >/args; epoxy_client -retry=false -cmdline /args
    rm /sbin/systemctl /sbin/shutdown
    printf '#!/peer/busybox sh\\nexec /bbin/poweroff\\n' >/sbin/poweroff; chmod +x /sbin/poweroff; poweroff`);
  await machine.waitFor(/reboot: |KERNEL REPORT/);
  await machine.ended;
  expect(machine.output.match(/(?<=HOST ).*/g)).toEqual([
    "status 255",
    "/sbin/systemctl halt",
    "/sbin/systemctl kexec",
    "/sbin/shutdown -P now",
    "/sbin/shutdown -r now",
    "/sbin/reboot -n",
    "/sbin/reboot",
    "/sbin/reboot",
  ]);
  expect(machine.output).toMatch(/'kexec -e' starts it at once.*SERVICES STOPPED.*reboot: Power down/s);
});

test.each([
  ["reboot", true],
  ["reboot -f", false],
  ["shutdown -r --force", false],
])("%s restarts a host; its services are stopped: %s", async (command, isAsked) => {
  const machine = await underBusyboxInit(command);
  await machine.waitFor("reboot: Restarting system");
  expect(machine.output.includes("SERVICES STOPPED")).toBe(isAsked);
});
