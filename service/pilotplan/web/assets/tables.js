// Filters the lines of tables, grids and lists, and shortens the long ones.
"use strict";

const Tables = (() => {
  const MOST_PRINTED_FOLDS = 16;
  const FIRST_ON_A_PHONE = 3;
  // Kept outside the document, so that it outlives a live page's refresh.
  const shownInFull = new Set();

  const linesOf = (list) => [...list.querySelectorAll(".line")].filter((line) => line.closest(".list") === list);
  const folds = () => [...document.querySelectorAll("details")];

  function filter(positions) {
    const chosen = new Set(positions.map((position) => position.id));
    for (const line of document.querySelectorAll("#page [data-positions]")) {
      line.hidden = !JSON.parse(line.dataset.positions).some((id) => chosen.has(id));
    }
    shortenAll(document.getElementById("page"));
  }

  const shortenAll = (within) => within.querySelectorAll(".card > .list").forEach(shorten);

  function shorten(list) {
    const lines = linesOf(list);
    if (!lines.length) return;
    const shown = lines.filter((line) => !line.hidden);
    list.classList.toggle("whole-airline", !lines.some((line) => line.dataset.positions));
    const key = list.parentElement.dataset.key;
    const isAboveCharts = list.closest("#now, #entries") && matchMedia("(max-width: 760px)").matches;
    const first = Math.min(Number(list.dataset.first), isAboveCharts ? FIRST_ON_A_PHONE : Infinity);
    // A button that hides only a line or two would take as much room as they do.
    const long = shown.length > first + 2;
    shown.forEach((line, index) => line.classList.toggle("beyond-first", long && index >= first && !shownInFull.has(key)));
    list.querySelector(":scope > .empty")?.toggleAttribute("hidden", shown.length > 0);
    list.querySelector(":scope > .scroll")?.toggleAttribute("hidden", shown.length === 0);
    list.querySelector(":scope > button")?.remove();
    if (long) list.append(toggleButton(list, key, shown.length));
  }

  function toggleButton(list, key, count) {
    const button = document.createElement("button");
    button.type = "button";
    button.textContent = shownInFull.has(key) ? "Show fewer" : `Show all ${count.toLocaleString("en")}`;
    button.addEventListener("click", () => {
      if (!shownInFull.delete(key)) shownInFull.add(key);
      shorten(list);
      list.querySelector(":scope > button").focus({ preventScroll: shownInFull.has(key) });
    });
    return button;
  }

  const openFolds = () => new Set(folds().filter((fold) => fold.open).map((fold) => fold.dataset.fold));
  const reopenFolds = (open) => folds().forEach((fold) => (fold.open = open.has(fold.dataset.fold)));

  function openFoldsIfFew() {
    const shown = folds().filter((fold) => fold.dataset.positions && !fold.hidden);
    const positions = new Set(shown.map((fold) => fold.dataset.positions));
    if (positions.size <= MOST_PRINTED_FOLDS) shown.forEach((fold) => (fold.open = true));
  }

  // A square's title is made when it is pointed at: thousands written out would double the page.
  document.addEventListener("mouseover", ({ target }) => {
    const square = target.closest(".grid td");
    if (!square || square.title) return;
    const { month } = square.closest("table").querySelectorAll("[data-month]")[square.cellIndex - 1].dataset;
    const label = square.parentElement.cells[0].textContent;
    square.title = `${label}, ${ChartOptions.categoryName(month)}: ${square.dataset.hint ?? (square.textContent || "0")}`;
  });

  return { filter, shortenAll, openFolds, reopenFolds, openFoldsIfFew };
})();
