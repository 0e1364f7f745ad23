// Puts the slopes on the map that folium made. Users' text goes in as text only.
const mapData = JSON.parse(document.getElementById("map-data").textContent);

function pin(look, late, sign, name) {
  const mark = document.createElement("span");
  mark.className = `pin ${look.style}${late ? " late" : ""}`;
  mark.textContent = sign;
  const whole = document.createElement("div");
  whole.append(mark);
  if (name) {
    const label = whole.appendChild(document.createElement("span"));
    label.className = "pin-name";
    label.textContent = name;
  }
  // An urgent pin stands on a stalk, so that it covers no neighbour.
  const raised = look === mapData.looks[0];
  const className = `pin-holder${raised ? " raised" : ""}`;
  return L.divIcon({ html: whole, className, iconSize: [28, 28], iconAnchor: [14, raised ? 46 : 14] });
}

function clusterIcon(cluster) {
  let worst = Infinity;
  let late = false;
  for (const marker of cluster.getAllChildMarkers()) {
    worst = Math.min(worst, marker.options.state >> 1);
    late ||= marker.options.state % 2 === 1;
  }
  return pin(mapData.looks[worst], late, mapData.looks[worst].sign + cluster.getChildCount());
}

// The icon is built only when the marker leaves its cluster, which keeps tens of thousands quick.
const SlopeMarker = L.Marker.extend({
  onAdd(map) {
    const { code, state } = this.options;
    const look = mapData.looks[state >> 1];
    this.options.icon = pin(look, state % 2, look.sign, code);
    this.options.title = `${code} ${look.label} ${state % 2 ? map.getContainer().dataset.overdue : ""}`.trim();
    return L.Marker.prototype.onAdd.call(this, map);
  },
});

async function openPopup(map, marker) {
  const { popup, failed } = map.getContainer().dataset;
  const reply = await fetch(`${popup}?${new URLSearchParams({ slope: marker.options.code })}`).catch(() => null);
  const content = document.createElement("div");
  if (reply?.ok && !reply.redirected) content.innerHTML = await reply.text(); // escaped by the server's template
  else content.textContent = failed;
  L.popup({ offset: [0, -6] }).setLatLng(marker.getLatLng()).setContent(content).openOn(map);
  content.querySelector("a")?.focus({ preventScroll: true });
}

function showSlopes(map, clusters) {
  const { steps, easts, states, codes } = mapData.points; // a state is twice its look, plus one if late
  let north = 0;
  const markers = codes.map((code, n) => new SlopeMarker([(north += steps[n]) / 1e4, easts[n] / 1e4], { code, state: states[n] }));
  if (markers.length) {
    map.fitBounds(L.latLngBounds(markers.map((marker) => marker.getLatLng())), { padding: [40, 40], maxZoom: 15, animate: false });
  }
  L.control.scale({ imperial: false }).addTo(map);
  // Urgent slopes lie above the rest, and join only each other, where their pins would overlap.
  map.createPane("urgent").style.zIndex = 620;
  const urgent = L.markerClusterGroup({ ...clusters.options, clusterPane: "urgent", maxClusterRadius: 24 }).addTo(map);
  const isUrgent = (marker) => marker.options.state >> 1 === 0;
  urgent.addLayers(markers.filter(isUrgent).map((marker) => (L.setOptions(marker, { pane: "urgent" }), marker)));
  clusters.addLayers(markers.filter((marker) => !isUrgent(marker)));
  for (const group of [clusters, urgent]) {
    group.on("click", (event) => openPopup(map, event.layer));
    group.on("keypress", (event) => event.originalEvent.key === "Enter" && openPopup(map, event.layer));
  }
  map.eachLayer((layer) => layer.on("tileerror", () => (document.getElementById("no-tiles").hidden = false)));

  const area = document.getElementById("area");
  const followView = () => {
    const view = map.getBounds();
    const bounds = [view.getSouth(), view.getWest(), view.getNorth(), view.getEast()].map((edge) => edge.toFixed(5));
    if (area) area.search = new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(location.search)), bounds });
  };
  map.on("moveend", followView);
  followView();
}
