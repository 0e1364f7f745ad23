// Chooses the screen from the address, and keeps trying to send.
const RETRY_MS = 15000;

async function fillScreen() {
  const place = addressed();
  const slope = await store.get("slopes", slopeId(place.get("slope")));
  const anchor = slope?.anchors.find((each) => each.number === place.get("anchor")) ?? pointsOf(slope).find((each) => String(each.point) === place.get("point"));
  const isEntry = slope && (anchor || place.get("anchor") === "");
  // A draft is finished in its own walk, which does not take the place of the one under way.
  const draft = isEntry && place.has("draft") && (await store.get("work", place.get("draft")));
  if (draft && walkKey(draft.walk) !== walkKey(slope.walk ?? {})) Object.assign(slope, { walk: draft.walk, isEarlierWalk: true });
  const reported = place.has("report") && (await slopeToReport(place.get("report")));
  if (reported) await showReport(reported);
  else if (!slope) await showSlopes();
  else if (slope.walk && isEntry) await showEntry(slope, anchor);
  else await showFace(slope);
}

// A slope's page links here with ?take=CODE. The copy taken earlier is shown at once, since a weak signal may never answer.
async function start() {
  const code = new URLSearchParams(location.search).get("take");
  if (location.hash || code !== null) fetchCalled(); // the list of slopes asks for it itself
  if (code === null) return showAddress();
  const hash = address({ slope: code });
  history.replaceState(null, "", location.pathname + hash);
  showAddress();
  const [slope] = await offered({ slope: code }).catch(() => []);
  if (slope) await takeAlong(slope.kit);
  if (slope && location.hash === hash && !$("#start").contains(document.activeElement)) await showAddress();
}

function followHolder() {
  if (holder() !== user.id) location.reload();
}

async function goOffline() {
  $("#readiness").textContent = words.notReady;
  if (!navigator.serviceWorker) return;
  navigator.serviceWorker.register("worker.js").catch(() => {}); // with no signal, the installed one stays
  await navigator.serviceWorker.ready;
  $("#readiness").textContent = words.ready;
}

addEventListener("unhandledrejection", (event) => {
  showFault(say("notStored", event.reason?.name));
  if (event.reason?.name === "QuotaExceededError") event.preventDefault(); // a full phone is no fault of the script
});
addEventListener("hashchange", showAddress);
// The list stands in for a slope that the phone does not have yet. A link to that slope then changes no address.
addEventListener("click", (event) => event.target.closest("a")?.href === location.href && !event.defaultPrevented && showAddress());
// A screen left open in another tab would otherwise write its old marks over the new ones.
otherTabs.onmessage = () => ($("#slopes").hidden ? showAddress() : dispatchEvent(new Event("work-changed")));
addEventListener("online", sendAll);
addEventListener("visibilitychange", sendAll);
addEventListener("work-changed", async () => {
  await showStatus();
  if (!$("#entry").hidden) await inTurn(async () => listPhotos(await workOfWalk(shown.slope)));
  if (!$("#slopes").hidden) await Promise.all([listTaken(), listCalled()]);
});
addEventListener("visibilitychange", followHolder);
addEventListener("pageshow", followHolder);
$("#status").onclick = () => $("#troubles").scrollIntoView({ block: "center" });
setInterval(sendAll, RETRY_MS);
setInterval(() => document.hidden || fetchCalled(), 4 * RETRY_MS);
addEventListener("online", fetchCalled);
goOffline();
showStatus().then(sendAll);
start();
