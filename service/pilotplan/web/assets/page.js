// Starts a page: its filters, and its preparation for print.
"use strict";

const Page = (() => {
  // In the address, so that a filtered view can be bookmarked and sent on.
  const choices = new URLSearchParams(location.search);
  const selects = () => [...document.querySelectorAll(".filters select")];
  let everyPosition = [];
  let foldsBeforePrint = new Set();

  function start() {
    everyPosition = JSON.parse(document.getElementById("page").dataset.labels);
    selects().forEach(offerChoices);
    applyFilters();
  }

  function offerChoices(select) {
    const values = [...new Set(everyPosition.map((position) => position[select.name]).filter(Boolean))];
    values.sort(new Intl.Collator("en", { numeric: true }).compare);
    select.append(...values.map((value) => new Option(select.name === "seat" ? Groups.seatName(value) : value, value)));
    select.hidden = values.length < 2;
    select.value = values.includes(choices.get(select.name)) ? choices.get(select.name) : "";
    select.addEventListener("change", () => choose(select));
  }

  function choose(select) {
    if (select.value) choices.set(select.name, select.value);
    else choices.delete(select.name);
    history.replaceState(null, "", `?${choices}${location.hash}`);
    keepingPlace(applyFilters);
  }

  function applyFilters() {
    const active = selects().filter((select) => select.value);
    const positions = everyPosition.filter((position) => active.every(({ name, value }) => position[name] === value));
    const showing = document.getElementById("showing");
    const names = active.map((select) => select.selectedOptions[0].text).join(", ");
    showing.textContent = `Showing ${names}: ${positions.length} of ${everyPosition.length} positions.`;
    showing.hidden = !active.length;
    selects().forEach((select) => select.classList.toggle("chosen", active.includes(select)));
    document.body.classList.toggle("filtered", active.length > 0);
    Tables.filter(positions);
    Charts.draw(positions, everyPosition);
  }

  /** Runs a change that alters the page's length, and leaves the reader in the section they were in. */
  function keepingPlace(change) {
    const sections = [...document.querySelectorAll("section")];
    const section = scrollY > 0 && sections.find((each) => each.getBoundingClientRect().bottom > innerHeight / 3);
    const top = section && section.getBoundingClientRect().top;
    change();
    const after = section && document.getElementById(section.id)?.getBoundingClientRect();
    if (after) scrollBy(0, after.top - Math.max(top, innerHeight / 3 - after.height));
  }

  addEventListener("beforeprint", () => {
    foldsBeforePrint = Tables.openFolds();
    Tables.openFoldsIfFew();
    document.body.classList.add("printing");
    Charts.fitAll();
  });

  addEventListener("afterprint", () => {
    Tables.reopenFolds(foldsBeforePrint);
    document.body.classList.remove("printing");
  });

  start();
  return { start, keepingPlace };
})();
