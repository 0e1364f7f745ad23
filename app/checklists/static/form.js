document.getElementById("tick-all").addEventListener("click", () => {
  document.querySelectorAll(".seen input").forEach((box) => (box.checked = true));
});

// Whoever marks an item has seen the anchor.
document.addEventListener("change", (event) => {
  if (event.target.matches(".items select, .items [type=checkbox]")) event.target.closest(".line").querySelector(".seen input").checked = true;
});
