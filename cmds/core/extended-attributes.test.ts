import { describe } from "vitest";
import { casesInShell } from "../../test/support/file-commands.ts";

const COMMANDS = ["cp", "mv", "sed", "gzip", "tar"];
/** `f` may be written by user 7 and not by its group. All that is made in `o` inherits an entry for user 9. */
const SETUP = `mkdir -p d/e o; echo a >d/f; echo b >d/plain; chmod 600 d/f; setfacl -m u:7:rw d/f; setfacl -dm g:8:rx d/e
  setfattr -n user.a=%b -v 0x000aff d/f; setfacl -dm u:9:rwx o
  acl() { getfacl -cEn "$@" | xargs; }; xattr() { getfattr -d -ehex -m "\${2-^user}" $1 | grep = || echo none; }
`;
const LIST = "user::rw- user:7:rw- group::--- mask::rw- other::---\n";
const PLAIN = "user::rw- group::r-- other::r--\n";
const DIRECTORY =
  "user::rwx group::r-x other::r-x default:user::rwx default:group::r-x default:group:8:r-x default:mask::r-x default:other::r-x\n";
const USER = "user.a\\075%b=0x000aff\n";
const WHOLE = LIST + PLAIN + DIRECTORY + USER;
const whole = (at) => `acl ${at}/f; acl ${at}/plain; acl ${at}/e; xattr ${at}/f`;
const cases = (list) =>
  casesInShell(
    COMMANDS,
    list.map((item) => ({ ...item, script: `eval "$(cat setup)"; ${item.script}`, files: { setup: SETUP } })),
  );

cases([
  { script: `cp -a d o; ${whole("o/d")}; acl o/d`, stdout: `${WHOLE}user::rwx group::r-x other::r-x\n` },
  {
    script:
      "cp -p d/f p; acl p; xattr p; cp -p d/plain p; acl p; cp --preserve=xattr d/f x; xattr x; cp -a --no-preserve=xattr d/f n; xattr n; ln -s d/f l; cp -p l t; acl t; cp -a --parents d/e/../f o; acl o/d/e",
    stdout: `${LIST}none\n${PLAIN}${USER}none\n${LIST}${DIRECTORY}`,
  },
  {
    script:
      "t=$(mktemp -d /dev/shm/mv.XXXXXX); setfacl -dm u:9:rwx $t; mv d $t; cd $t; acl d/f; acl d/plain; acl d/e; rm -r $t",
    stdout: LIST + PLAIN + DIRECTORY,
  },
  { script: "mv d/f d/plain o; sed -i s/a/c/ o/f o/plain; acl o/f; acl o/plain", stdout: LIST + PLAIN },
  {
    script: "mv d/f o; sed -i s/a/c/ o/f; gzip o/f; acl o/f.gz; gzip -d o/f; acl o/f; xattr o/f",
    stdout: LIST + LIST + USER,
    hostDiffers: "GNU's gzip drops the list, which lets the group in, and its sed drops a user's attributes",
  },
  { script: `tar --acls --xattrs -c d | /bin/tar --acls --xattrs -xpC o; ${whole("o/d")}`, stdout: WHOLE },
  { script: `/bin/tar --acls --xattrs -c d | tar --acls --xattrs -xpC o; ${whole("o/d")}`, stdout: WHOLE },
  {
    script:
      "tar --xattrs -cf t d/f; mkdir x; tar -xf t -C x; xattr x/d/f; tar --xattrs-exclude='user.a*' -xf t -C x; xattr x/d/f; tar --xattrs-include='*' -xpf t -C x; acl x/d/f; tar --xattrs -tvvf t | cut -c1-11; tar --xattrs -H gnu -cf t d",
    stdout: `none\nnone\n${LIST}-rw-rw----*\n  x: 3 user\n`,
    status: 2,
  },
  {
    script:
      "/bin/tar --acls -cf t d/f; mkdir x; tar -xpf t -C x; acl x/d/f; /bin/tar -H pax --pax-option='SCHILY.acl.access:=user:stranger:r--' -c d/plain | tar --acls -xpC x; acl x/d/plain",
    stdout: `user::rw- group::--- other::---\n${PLAIN}`,
    stderr: "tar: cannot keep the access control list on d/plain: there is no account named stranger\n",
    hostDiffers: "GNU's tar gives the group the list's mask",
  },
]);

describe.runIf(process.getuid() === 0)("as root", () => {
  const GRANT = "chown 5:6 d/f; setcap cap_net_raw+ep d/f; setfattr -n security.selinux -v u:r:t:s0 d/f; s=^security";
  const CAPABILITY = "security.capability=0x0100000200200000000000000000000000000000\n";
  const LABEL = "security.selinux=0x753a723a743a7330\n";
  cases([
    {
      script: `${GRANT}; cp -a d/f a; xattr a $s; cp -p d/f p; xattr p $s; tar --xattrs -c d | tar --xattrs-include='*' -xC o; xattr o/d/f $s; t=$(mktemp -d /dev/shm/mv.XXXXXX); mv d/f $t; cd $t; xattr f $s.cap; rm -r $t`,
      stdout: `${CAPABILITY}${LABEL}none\n${CAPABILITY}${LABEL}${CAPABILITY}`,
    },
    {
      script: `${GRANT}; tar --selinux -c d | tar --selinux -xC o; xattr o/d/f $s; sed -i s/a/b/ d/f; xattr d/f $s`,
      stdout: `${LABEL.replace("\n", "00\n")}${LABEL}`,
      hostDiffers: "GNU's tools keep labels only while a policy is loaded",
    },
  ]);
});
