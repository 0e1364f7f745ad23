// The phone's store, in IndexedDB. A later release must still read what this one wrote.
//
// slopes  the kits taken along, each with its `walk`: the key, date, kind, time and event of the inspection under way;
//         and for each user the list of slopes that are called out
// work    an entry, a photo or the `move` of a walk to another date each, with the user, slope, walk and anchor or watch point that it belongs to, and:
//           draft    what is typed but not yet recorded
//           fields   what was last recorded; `waiting` until it is put in a parcel
//           parcel   what is on its way, never changed until the server has acknowledged its key
//           base     the server's mark of the entry that it last took from this phone
//         A first report has `report`, and its own key where the others have their walk's.
// files   the bytes of the photos that are not yet acknowledged
const store = (() => {
  const TABLES = ["slopes", "work", "files"];
  const answer = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  let database = null;

  function open() {
    const opening = indexedDB.open("anchor-karte", 1);
    opening.onupgradeneeded = () => TABLES.forEach((name) => opening.result.createObjectStore(name, { keyPath: "id" }));
    return answer(opening);
  }

  // Safari closes the connection of a page in the background. A transaction that fails has changed nothing, so may run again.
  async function connected(work) {
    try {
      return await work(await (database ??= open()));
    } catch {
      return work(await (database = open()));
    }
  }

  const read = (name, ask) => connected((connection) => answer(ask(connection.transaction(name).objectStore(name))));

  // `edit` gets the record as it stands and the table of files. It gives the new record, or nothing to delete it.
  // The promise resolves once the change is on disk.
  const change = (name, id, edit) => connected((connection) => {
    const transaction = connection.transaction(TABLES, "readwrite", { durability: "strict" });
    const records = transaction.objectStore(name);
    let record;
    records.get(id).onsuccess = (event) => {
      record = edit(event.target.result, transaction.objectStore("files"));
      if (record) records.put((record = { ...record, id }));
      else records.delete(id);
    };
    return new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(record);
      transaction.onabort = () => reject(transaction.error);
    });
  });

  return {
    change,
    get: (name, id) => read(name, (records) => records.get(id)),
    all: (name) => read(name, (records) => records.getAll()),
  };
})();

// The page may be a stored copy from someone else's sign-in. A cookie says who signed in last, or 0 after signing out.
const holder = () => Number(document.cookie.match(/karte_holder=(\d+)/)?.[1] ?? document.body.dataset.user);
const user = { id: holder(), name: holder() === Number(document.body.dataset.user) ? document.body.dataset.name : "" };
const newKey = () => [...crypto.getRandomValues(new Uint8Array(16))].map((n) => n.toString(16).padStart(2, "0")).join("");
const isUnsent = (work) => Boolean(work.waiting || work.parcel);
const isUnfinished = (work) => isUnsent(work) || Boolean(work.draft);
const slopeId = (code) => JSON.stringify([user.id, code]);

// What an earlier release stored has no ids of records and no key of its walk, and goes by code, number, date and kind.
const walkKey = (walk) => walk.walk ?? `${user.id} ${walk.inspected_on} ${walk.kind}`;
const isOfSlope = (work, slope) => (work.slope_id && slope.record ? work.slope_id === slope.record : work.code === slope.code);
// A watch point stands wherever an anchor may, and has its id as `point`.
const pointsOf = (slope) => (slope?.watch_points ?? []).filter((each) => each.point);
function isOfAnchor(work, anchor) {
  if (work.point_id || anchor?.point) return work.point_id === anchor?.point;
  return work.anchor_id && anchor?.record ? work.anchor_id === anchor.record : work.anchor === (anchor?.number ?? "");
}
const entryAmong = (works, anchor) => works.find((work) => !work.photo && !work.move && isOfAnchor(work, anchor));
const entryId = (slope, anchor) => JSON.stringify([user.id, slope.record ?? slope.code, walkKey(slope.walk), anchor?.point ? [anchor.point] : (anchor?.record ?? anchor?.number ?? "")]);

function newWork(slope, anchor) {
  const ids = { ...(slope.record && { slope_id: slope.record }), ...(anchor?.record && { anchor_id: anchor.record }) };
  return { user, code: slope.code, url: slope.deliver_to, walk: slope.walk, anchor: anchor?.number ?? "", point_id: anchor?.point, ...ids };
}

async function workOn(slope) {
  return (await store.all("work")).filter((work) => work.user.id === user.id && isOfSlope(work, slope));
}

async function workOfWalk(slope) {
  return (await workOn(slope)).filter(({ walk }) => walkKey(walk) === walkKey(slope.walk));
}
