// Coasts, prefectures and their names. They lie beneath the tiles, and so show wherever no tile does.
async function drawOutlines(map) {
  const { outlines, credit } = map.getContainer().dataset;
  const prefectures = await fetch(outlines).then((reply) => reply.json()).catch(() => []);
  map.createPane("outlines").style.zIndex = 150;
  const names = map.createPane("prefectures");
  names.style.zIndex = 160;
  const look = { renderer: L.svg({ pane: "outlines" }), color: "#8b9a94", weight: 1, fillColor: "#f7f6ef", fillOpacity: 1, interactive: false };
  for (const prefecture of prefectures) {
    L.polygon(prefecture.rings.map(ringOf), look).addTo(map);
    const name = Object.assign(document.createElement("span"), { textContent: prefecture[document.documentElement.lang] });
    const icon = L.divIcon({ html: name, className: "prefecture", iconSize: [120, 20] });
    L.marker([...prefecture.middle].reverse(), { icon, pane: "prefectures", interactive: false, keyboard: false }).addTo(map);
  }
  const showNames = () => (names.hidden = map.getZoom() < 7);
  map.on("zoomend", showNames);
  showNames();
  map.attributionControl.addAttribution(credit);
}

// A ring is stored as steps east and north, in thousandths of a degree.
function ringOf(steps) {
  const points = [];
  for (let n = 0, east = 0, north = 0; n < steps.length; n += 2) points.push([(north += steps[n + 1]) / 1e3, (east += steps[n]) / 1e3]);
  return points;
}
