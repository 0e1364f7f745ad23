// Keeps a page's [data-live] parts up to date, and says so when it cannot. Ticks and typing are left alone.
(() => {
  const EVERY_MS = 30000;
  const VIEW = `map view ${location.pathname}${location.search}`;
  const mapped = (page) => page.getElementById("map-data")?.textContent;
  const boxes = (part) => [...part.querySelectorAll("input[type=checkbox]")];
  const nameOf = (box) => `${box.name} ${box.value}`;
  const served = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, part.innerHTML]));
  let map = null;
  let isAsking = false;

  function swap(part, fresh) {
    // A row must not move from under an open menu.
    if (served.get(part.id) === fresh.innerHTML || part.querySelector(".dropdown-menu.show")) return;
    const ticked = new Set(boxes(part).filter((box) => box.checked).map(nameOf));
    const focused = part.contains(document.activeElement) && document.activeElement.outerHTML;
    served.set(part.id, fresh.innerHTML);
    part.replaceChildren(...fresh.childNodes);
    for (const box of boxes(part)) box.checked = ticked.has(nameOf(box));
    if (focused) [...part.querySelectorAll("a, button, input")].find((each) => each.outerHTML === focused)?.focus({ preventScroll: true });
  }

  function isInUse() {
    const typed = [...document.querySelectorAll("input:not([type]), textarea")].some((field) => field.value !== field.defaultValue);
    return typed || document.querySelector("[data-live] input:checked, .dropdown-menu.show, main [role=alert]:not([hidden])");
  }

  async function refresh() {
    if (isAsking) return;
    isAsking = true;
    let page = null;
    try {
      const reply = await fetch(location.href, { redirect: "manual", cache: "no-store", signal: AbortSignal.timeout(EVERY_MS) });
      if (reply.ok) page = new DOMParser().parseFromString(await reply.text(), "text/html");
    } catch {
      // The notice below says so.
    }
    isAsking = false;
    const isFresh = Boolean(page?.getElementById("as-of"));
    document.getElementById("stale").hidden = isFresh;
    if (!isFresh) return;
    for (const part of document.querySelectorAll("[data-live]")) swap(part, page.getElementById(part.id));
    if (mapped(page) === mapped(document)) return;
    // The map is drawn once, so new pins take a new page. Until the user is done, the old pins are greyed.
    document.getElementById("places").classList.add("outdated");
    if (isInUse()) return;
    if (map) sessionStorage.setItem(VIEW, JSON.stringify([map.getCenter(), map.getZoom()]));
    location.reload();
  }

  document.addEventListener("map-drawn", ({ detail }) => {
    const view = JSON.parse(sessionStorage.getItem(VIEW));
    sessionStorage.removeItem(VIEW);
    if (view) detail.setView(...view, { animate: false });
    // The view is kept only once the user has moved it. Until then it follows the slopes.
    if (view) map = detail;
    else for (const name of ["pointerdown", "wheel", "keydown"]) detail.getContainer().addEventListener(name, () => (map = detail));
  });
  setInterval(refresh, EVERY_MS);
  addEventListener("online", refresh);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
})();
