import { expect, test } from "vitest";
import { maskUrl, maskUrls } from "./mask-urls.ts";

test.for([
  ["https://me:secret@host/a", "https://***@host/a"],
  ["https://secret@host:8443/a?secret", "https://***@host:8443/a?***"],
  ["ftp://secret:x@y@[::1]/a@b", "ftp://***@[::1]/a@b"],
  ["http://me:se/c?r#et@host/a", "http://***@host/a"],
  ["http://host/a?x=1&next=http://secret/: 404", "http://host/a?***: 404"],
  ["http://host/a.cfg?token=secret:12: bad line", "http://host/a.cfg?***:12: bad line"],
  ['"url": "http://host/?secret",', '"url": "http://host/?***",'],
  ["ks=http://a/x,nfs://me:secret@b/y quiet", "ks=http://a/x,nfs://***@b/y quiet"],
  ["http://host:80/@/a http://[::1]:80/b@c me@host why?", "http://host:80/@/a http://[::1]:80/b@c me@host why?"],
])("in a message: %s", ([text, masked]) => {
  expect(maskUrls(text)).toBe(masked);
  expect(maskUrls(masked)).toBe(masked);
});

test.for([
  ["http://me:se cret@ho st/?a b", "http://***@ho st/?***"],
  ["http//me:secret@host", "http//***@host"],
  ["me:secret@host/a", "***@host/a"],
  ["//secret@host/a", "//***@host/a"],
  ["/a@b?secret", "/a@b?***"],
])("as one URL: %s", ([url, masked]) => {
  expect(maskUrl(url)).toBe(masked);
});
