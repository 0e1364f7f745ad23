// The fourth screen: a first report, which needs no inspection under way and no slope taken along. Every tap is stored as a draft.
const CALLED = `called ${user.id}`;
const CALLED_SHOWN = 50;
const SENT_KEPT_MS = 3 * 86400 * 1000;
const reportForm = $("#report form");
let reporting = null; // the slope, and the id of its draft

const calledNow = async () => (await store.get("slopes", CALLED)) ?? { slopes: [], held: [], at: "" };
const ownReports = async () => (await store.all("work")).filter((work) => work.report && work.user.id === user.id);
const reportLink = (slope) => element("a", { className: "button", href: address({ report: slope.code }) }, words.report);

async function fetchCalled() {
  const list = await ask("called").then((reply) => reply.json()).catch(() => null);
  if (!list?.slopes || holder() !== user.id) return;
  await store.change("slopes", CALLED, () => list);
  for (const work of await ownReports()) {
    if (!isUnfinished(work) && Date.now() - work.made > SENT_KEPT_MS) await store.change("work", work.id, () => null);
  }
  await listCalled();
  await inTurn(async () => $("#face").hidden || showKeepOff("face", await slopeToReport(addressed().get("slope"))));
}

async function listCalled() {
  const [{ slopes, held, at }, reports] = [await calledNow(), await ownReports()];
  const card = (slope) => {
    const own = reports.filter((work) => work.fields && isOfSlope(work, slope)).sort((a, b) => b.made - a.made);
    const state = own.length && say(own.some(isUnsent) ? "reportUnsent" : "reportSent", own[0].fields.seen_at.slice(11, 16));
    const notes = [held.includes(slope.record) && element("small", { className: "keep-off" }, words.keepOff), state && element("small", {}, state)];
    return element("li", {}, element("span", {}, slope.title, ...notes), reportLink(slope));
  };
  const typed = $("#search").q.value.trim().normalize("NFKC").toLowerCase(); // the search works on this list with no signal too
  const matching = slopes.filter((slope) => slope.title.toLowerCase().includes(typed));
  const more = matching.length > CALLED_SHOWN ? [element("li", {}, say("calledMore", matching.length - CALLED_SHOWN))] : [];
  $("#called").hidden = !matching.length;
  $("#called h2 small").textContent = say("asOf", at);
  refill($("#called ul"), [...matching.slice(0, CALLED_SHOWN).map(card), ...more]);
}

async function slopeToReport(code) {
  const drafted = (await ownReports()).map((work) => work.report);
  const known = [...(await calledNow()).slopes, await store.get("slopes", slopeId(code)), ...offeredNow, ...drafted];
  return known.find((slope) => slope?.code === code);
}

async function showKeepOff(screen, slope) {
  const { held, at } = await calledNow();
  Object.assign($(`#${screen} .keep-off`), { hidden: !held.includes(slope?.record), textContent: say("keepOffLong", at) });
}

async function showReport(slope) {
  const draft = (await ownReports()).find((work) => work.draft && isOfSlope(work, slope));
  await showKeepOff("report", slope);
  reporting = { slope, id: draft?.id ?? newKey() };
  reportForm.reset();
  for (const [name, value] of Object.entries(draft?.draft ?? {})) if (reportForm[name]) reportForm[name].value = value;
  showReportPhoto(draft?.photo);
  showScreen("report", slope.title, "slopes", "#");
}

function showReportPhoto(photo) {
  Object.assign($("#report img"), { hidden: !photo?.small }, photo?.small && { src: photo.small });
}

const typedReport = () => ({ passage: reportForm.passage.value, note: reportForm.note.value });
const reportLost = (what, { slope }) => say(what, placeOf({ code: slope.code, report: true }));

// The time is that at which the state of the way was chosen. A draft may be sent hours later.
function draftReport({ slope, id }, { passage, note }, work) {
  const url = `${slope.kit ?? slope.deliver_to.replace(/\/deliveries$/, "")}/first-reports/deliveries`;
  const place = { code: slope.code, ...(slope.record && { slope_id: slope.record }), url, walk: { walk: id }, anchor: "" };
  const isSame = work?.draft && work.draft.passage === passage;
  const seen_at = isSame ? work.draft.seen_at : nowInJapan().slice(0, 19).replace("T", " ");
  const report = { record: slope.record, code: slope.code, title: slope.title, kit: slope.kit, deliver_to: slope.deliver_to };
  return { user, report, made: Date.now(), ...place, ...work, draft: { passage, note, seen_at } };
}

function saveReport(finish = (work) => work) {
  const [place, typed] = [reporting, typedReport()];
  return keepWork(place.id, reportLost("entryLost", place), (work) => finish(draftReport(place, typed, work)));
}

// A photo that comes after Send follows its report in a parcel of its own.
async function keepReportPhoto(place, photo, bytes) {
  const known = await store.get("work", place.id);
  const id = known?.fields ? newKey() : place.id;
  await keepWork(id, reportLost("photoLost", place), (work, files) => {
    files.put({ id, bytes });
    return { ...(known?.fields ? { ...known, parcel: null, waiting: true } : (work ?? draftReport(place, { passage: "", note: "" }))), photo };
  });
  if (known?.fields) sendAll();
  else if (id === reporting.id) showReportPhoto(photo);
}

// The words go on their own ahead of the photo, since a weak signal may carry only them.
async function sendReport() {
  const work = await saveReport((drafted) => ({ ...drafted, fields: drafted.draft, draft: null, waiting: true }));
  if (work.photo) await store.change("work", `${work.id} words`, () => ({ ...work, photo: null })).catch(() => {}); // the photo carries them too
  sendAll();
  return "#";
}

reportForm.oninput = ({ target }) => target.type === "file" || saveReport();
reportForm.onsubmit = (event) => {
  event.preventDefault();
  moveOn(sendReport);
};
onPhoto($("#report .camera input"), () => reporting, keepReportPhoto);
$("#search").addEventListener("input", listCalled);
