// The map's own page: the list beside it and the link that starts emergency inspections follow the view.
document.addEventListener("map-drawn", ({ detail: map }) => {
  const [list, area] = ["in-view", "area"].map((id) => document.getElementById(id));
  let latest;
  const follow = async () => {
    const view = map.getBounds();
    const bounds = [view.getSouth(), view.getWest(), view.getNorth(), view.getEast()].map((edge) => edge.toFixed(5));
    const query = (latest = new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(location.search)), bounds }));
    if (area) area.search = query;
    if (!list) return;
    const rows = await fragment(`${list.dataset.url}?${query}`, map);
    // An answer may overtake an earlier one, and an unchanged list keeps its focus.
    if (query === latest && !rows.isEqualNode(list.firstChild)) list.replaceChildren(rows);
  };
  map.on("moveend", follow);
  follow();
});
