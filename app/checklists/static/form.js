// Ticking an anchor says that nothing is wrong with it, so one with an open finding is shown instead, for a look.
document.getElementById("tick-all").addEventListener("click", () => {
  document.querySelectorAll(".line:not([data-findings]) .seen input").forEach((box) => (box.checked = true));
  const unticked = [...document.querySelectorAll(".line[data-findings]")].filter((line) => !line.querySelector(".seen input").checked);
  unticked.forEach((line) => (line.querySelector("details").open = true));
  document.getElementById("left-unticked").hidden = !unticked.length;
});

// Whoever marks an item has seen the anchor.
document.addEventListener("change", (event) => {
  if (event.target.matches(".items select, .items [type=checkbox]")) event.target.closest(".line").querySelector(".seen input").checked = true;
});
