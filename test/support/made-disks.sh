#!/bin/busybox sh
# The init of the guest in which `madeDisks` runs a script, and the functions that the script may call.
/bin/busybox --install -s /bin
export PATH=/sbin:/bin DM_DISABLE_UDEV=1 MDADM_NO_UDEV=1 LVM_SUPPRESS_FD_WARNINGS=1
mkdir -p /proc /sys /mnt /tmp /run/mdadm /run/lock /run/cryptsetup
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
ln -s /bin/busybox /sbin/modprobe
for name in pvcreate pvs vgcreate vgchange vgextend vgrename vgs lvcreate lvchange lvconvert lvextend lvs; do
  ln -s lvm /sbin/$name
done
modprobe -a md-mod dm-mod

# device_of NUMBER: prints the device of that NVMe namespace, once it is there.
device_of() {
  while :; do
    for block in /sys/block/nvme*; do
      read -r number <"$block/nsid" && [ "$number" = "$1" ] && echo "/dev/${block##*/}" && return
    done 2>/dev/null
    usleep 50000
  done
}

# grub_entry NAME [DIRECTORY]: prints a menu entry for the system NAME, whose kernel and initrd are in DIRECTORY.
grub_entry() {
  printf 'menuentry %s {\n  linux %s/vmlinuz %s%s\n  initrd %s/initrd\n}\n' "$1" "$2" "$ARGUMENTS" "$1" "$2"
}

write_config() {
  mkdir -p "$1/grub"
  { echo "set timeout=0"; grub_entry "$2"; } >"$1/grub/grub.cfg"
}

# system_files DIRECTORY NAME: writes grub/grub.cfg, a kernel, and an initrd that reports NAME. They take 17 MiB.
system_files() {
  write_config "$1" "$2"
  cp /system/vmlinuz /system/initrd "$1"
}

# listed_files DIRECTORY NAME: the same with a fake kernel and initrd, for an entry that is only listed.
listed_files() {
  write_config "$1" "$2"
  echo "the kernel of $2" >"$1/vmlinuz"
  echo "the initrd of $2" >"$1/initrd"
}

put_files() {
  rm -rf /tmp/tree
  "$1" /tmp/tree "$3"
  put_device=$2
  shift 3
  mkfs.ext4 -q -F -E nodiscard -d /tmp/tree "$@" "$put_device"
}

# put_system DEVICE NAME [OPTION of mkfs.ext4]...: makes an ext4 with `system_files`. It needs 24 MiB.
put_system() { put_files system_files "$@"; }

# put_listed DEVICE NAME [OPTION of mkfs.ext4]...: makes an ext4 with `listed_files`. It needs 1 MiB.
put_listed() { put_files listed_files "$@"; }

# mount_to_crash DEVICE [OPTION of mount]...: mounts an ext3, ext4 or xfs on /mnt, through a mapping that can be cut.
mount_to_crash() {
  dmsetup create doomed --table "0 $(blockdev --getsz "$1") linear $1 0"
  shift
  mount "$@" /dev/mapper/doomed /mnt
}

# Ends that mount as a crash does, with the journal written but not applied. Without the cut, umount would apply it.
crash_mount() {
  xfs_io -x -c "shutdown -f" /mnt
  dmsetup wipe_table --noflush --nolockfs doomed
  umount /mnt
  dmsetup remove doomed
}

# Ends the script at once, with nothing flushed.
power_cut() {
  set +x
  echo "THE SCRIPT ENDED: 0"
  sleep 1000
}

(
  set -e
  . /variables
  set -x
  . /script
)
status=$?
[ $status = 0 ] || dmesg | tail -n 15
sync
echo "THE SCRIPT ENDED: $status"
sleep 1000
