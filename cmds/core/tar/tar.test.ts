import { casesInShell, TREE } from "../../../test/support/file-commands.ts";

casesInShell("tar", [
  {
    script:
      "n=$(printf %090d 0); mkdir -p $n/$n; echo x >$n/$n/f; tar cf t -H ustar $n/$n a; echo $?; /bin/tar xOf t; tar tf t | tr -s 0; od -An -j257 -N8 -tx1 t; : >$n$n; tar cf t -H ustar $n$n",
    files: TREE,
    stdout: "0\nx\none\n0/0/\n0/0/f\na\n 75 73 74 61 72 00 30 30\n",
    status: 2,
  },
  {
    script:
      'ln -s ../a d/l; ln a h; n=$(printf %0120d 0); echo long >d/$n; ln -s $n d/far; mkfifo p; set -- --sort=name --owner=me:7 --group=us:8000000 --mtime=@1000000000 a h d p; tar cf x "$@"; /bin/tar cf y "$@"; cmp x y; tar tvf x | tr -s 0',
    files: TREE,
    stdout:
      "-rw-r--r-- me/us             4 201-09-09 01:46 a\nhrw-r--r-- me/us             0 201-09-09 01:46 h link to a\ndrwxr-xr-x me/us             0 201-09-09 01:46 d/\n-rw-r--r-- me/us             5 201-09-09 01:46 d/0\ndrwxr-xr-x me/us             0 201-09-09 01:46 d/e/\nlrwxrwxrwx me/us             0 201-09-09 01:46 d/far -> 0\nlrwxrwxrwx me/us             0 201-09-09 01:46 d/l -> ../a\n-rw-r--r-- me/us             3 201-09-09 01:46 d/x\nprw-r--r-- me/us             0 201-09-09 01:46 p\n",
  },
  {
    script:
      "chmod 750 d; chmod 604 a; touch -d @9 a d; ln a h; /bin/tar cf t a h d l; mkdir o; tar xvf t -C o | sort; cd o; stat -c '%n %a %Y %h' a; stat -c '%a %Y' d; readlink l; cat d/x",
    files: TREE,
    stdout: "a\nd/\nd/e/\nd/x\nh\nl\na 604 9 2\n750 9\na\nex\n",
  },
  {
    script:
      "tar cf t a b d; tar tf t d/ | sort; tar xOf t b a; tar tf t a gone; echo $?; tar tf t --exclude=x --exclude 'a*'; echo e >no; tar tf t -X no d; tar tf t --wildcards '*/x'",
    files: TREE,
    stdout: "d/\nd/e/\nd/x\none\nsecond\na\n2\nb\nd/\nd/e/\nd/\nd/x\nd/x\n",
  },
  {
    script:
      "printf 'a\\nd/x\\n' | tar cT - | tar t; printf 'b\\0' | tar c --null -T - | tar t; tar c -C d x -C .. a | tar t; tar c --no-recursion d | tar t; tar c --exclude=e d | tar t; tar ch l | tar xO",
    files: TREE,
    stdout: "a\nd/x\nb\nx\na\nd/\nd/\nd/x\none\n",
  },
  {
    script:
      "tar czf z a; /bin/gzip -t z; tar xzOf z; tar tf z; for c in j J -zstd; do /bin/tar -c -$c -f t b; tar xOf t; tar -c -$c a | /bin/tar -xO -$c; done; tar caf t.tgz a; gzip -t t.tgz; tar cI 'gzip -1' b | tar tI gzip",
    files: TREE,
    stdout: "one\na\nsecond\none\nsecond\none\nsecond\none\nb\n",
  },
  {
    script:
      "tar cf t a; ln a h; echo new >a; tar xkf t; echo $?; tar xf t --skip-old-files; cat a; tar xf t --overwrite; cat h; echo new >a; tar xmf t; cat a h",
    files: TREE,
    stdout: "2\nnew\none\none\nnew\n",
  },
  {
    script:
      "tar cf t d; mkdir o; tar xf t -C o --strip-components=1; ls o; tar xf t --to-command='echo $TAR_FILENAME $TAR_SIZE; cat'",
    files: TREE,
    stdout: "e\nx\nd/x 3\nex\n",
  },
  {
    script:
      "tar cvf t gone a; echo $?; tar cvf - b 2>&1 >/dev/null; tar cf d/t d; tar tf d/t | sort; cd d; tar c ../a ../d/../b | tar t; tar c $PWD/x | tar t | grep -c ^/",
    files: TREE,
    stdout: "a\n2\nb\nd/\nd/e/\nd/x\na\nb\n0\n",
    status: 1,
  },
  {
    script:
      "tar; echo $?; tar cf t; echo $?; tar cx; echo $?; tar tf gone; echo $?; seq 999 | tar t; echo $?; seq 999 >n; tar c n | head -c 1000 | tar xO >o; echo $?; tar cf /dev/full a; echo $?; tar c a | tar tz; echo $?",
    files: TREE,
    stdout: "2\n2\n2\n2\n2\n2\n2\n2\n",
  },
  {
    script:
      "n=$(printf 'caf\\351%090d' 0); mkdir -p $n/$n; echo x >$n/$n/f; for f in ustar pax gnu; do /bin/tar c --format=$f $n/$n/f | tar xO $n; done; tar cf t $n; rm -r $n; tar xf t; cat $n/$n/f; tar tf t | tr -s 0",
    files: TREE,
    stdout: "x\nx\nx\nx\ncaf\\3510/\ncaf\\3510/caf\\3510/\ncaf\\3510/caf\\3510/f\n",
  },
  {
    script: "tar cf 1 a; tar cf 2 b; cat 1 2 | tar ti; head -c 1024 1 | tar t; head -c 1024 /dev/zero | tar t; echo $?",
    files: TREE,
    stdout: "a\nb\na\n0\n",
  },
  {
    script:
      "chmod 555 d; tar cf t d; mkdir o; tar xf t -C o; tar xf t -C o d/e; stat -c %a o/d; chmod 755 d o/d; chmod 777 a; tar cf t a; tar xpf t -C o; stat -c %a o/a; tar xf t --no-same-permissions -C o; stat -c %a o/a",
    files: TREE,
    stdout: "555\n777\n755\n",
  },
  {
    script: "/bin/tar cj a | tar xO; : | tar t",
    files: TREE,
    stdout: "one\n",
    stderr: /not a tar archive/,
    status: 2,
    hostDiffers: "GNU's tar does not look at a pipe's content, and accepts an empty one",
  },
]);

casesInShell("tar", [
  { script: "echo 1 >a; echo 2 >b; tar rf t a; tar rf t b a; tar xOf t; wc -c <t", stdout: "1\n2\n1\n10240\n" },
  { script: "touch -d @9 a b; tar cf t a; tar uf t a b; touch a; tar uf t a b; tar tf t", stdout: "a\nb\na\n" },
  { script: "touch a; tar czf t a; cp t u; tar rf t a; echo $?; cmp t u", stdout: "2\n" },
]);

/** One file has more regions than a header and the block after it hold, and `hole` would take minutes to read. */
const SPARSE =
  "n=$(printf %0120d 0); mkdir d o; for i in $(seq 30); do truncate -s $((i * 64))K d/$n; echo $i >>d/$n; done; truncate -s 1T d/hole; echo z >d/z; same() { cmp d/$n o/d/$n; cat o/d/z; stat -c '%s %b' o/d/hole; [ $(stat -c %b o/d/$n) -lt 999 ] || echo filled; rm -r o/d; }";
const SAME = "z\n1099511627776 0\n";

casesInShell(
  ["tar", "cp"],
  [
    {
      script: `${SPARSE}; for f in gnu 'pax --sparse-version=0.0' 'pax --sparse-version=0.1' pax; do /bin/tar -Scf t -H $f d; tar xf t -C o; same; tar xOf t d/$n | cmp - d/$n; done; tar tvf t d/hole | grep -o ' 1099511627776 '`,
      stdout: `${SAME.repeat(4)} 1099511627776 \n`,
    },
    {
      script: `${SPARSE}; for f in gnu posix; do tar -Scf t -H $f d; /bin/tar xf t -C o; same; done; tar rf t d/z; cp -r d o; same; tar -Scf t -H ustar d`,
      stdout: SAME.repeat(3),
      status: 2,
    },
  ],
);
