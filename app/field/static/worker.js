// Keeps the page and its files, so that it opens with no signal. The server puts FILES above this line.
const PAGE = new URL("./", location).pathname;
const PATIENCE_MS = 400; // a weak signal is worse than none

async function freshPage() {
  const reply = await fetch(PAGE, { redirect: "manual" });
  if (!reply.ok) throw new Error(`The page answered ${reply.status}.`); // such as a redirect to the sign-in
  return reply;
}

// The page is kept only together with the files that it names.
async function keep(page) {
  const html = await page.clone().text();
  if (!FILES.every((file) => html.includes(file))) throw new Error("The page is of another release.");
  await (await caches.open("field")).put(PAGE, page);
}

async function install() {
  await (await caches.open("field")).addAll(FILES);
  await keep(await freshPage());
  await skipWaiting();
}

async function activate() {
  const cache = await caches.open("field");
  for (const { url } of await cache.keys()) {
    if (![PAGE, ...FILES].some((file) => url.endsWith(file))) await cache.delete(url);
  }
  await clients.claim();
}

async function openPage(event) {
  let kept;
  const fresh = freshPage().then((page) => {
    kept = keep(page.clone()).catch(() => registration.update());
    return page;
  });
  event.waitUntil(fresh.then(() => kept, () => {})); // a page that comes late still serves the next time
  const late = new Promise((_, reject) => setTimeout(reject, PATIENCE_MS));
  return Promise.race([fresh, late]).catch(async () => (await caches.match(PAGE)) ?? fetch(event.request));
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(activate()));
addEventListener("fetch", (event) => {
  const { pathname, search } = new URL(event.request.url);
  if (pathname === PAGE) event.respondWith(openPage(event));
  else if (FILES.includes(pathname + search)) {
    event.respondWith(caches.match(event.request, { ignoreVary: true }).then((kept) => kept ?? fetch(event.request)));
  }
});
