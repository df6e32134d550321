// Keeps a live page current. It asks rather than listens, so that any worker behind an address can answer.
"use strict";

(() => {
  const PAUSE_MS = 2000;
  const PATIENCE_MS = 30000;
  const page = () => document.getElementById("page");
  let lastContact = new Date();

  /** Gives what may make the page out of date, or null. */
  async function refresh() {
    const response = await fetch(location.origin + location.pathname, {
      cache: "no-store",
      headers: { "If-None-Match": `W/"${page().dataset.fingerprint}"` },
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.status !== 304) {
      if (!response.ok) throw new Error(`the worker answered ${response.status}`);
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("page");
      if (!fresh) throw new Error("the answer is not this page");
      if (!readerIsBusy()) replacePage(fresh);
    }
    lastContact = new Date();
    const reason = response.headers.get("Pilotplan-Not-Ready");
    return reason && `The worker is not ready (${reason})`;
  }

  /** Replacing the page would close an open menu, or change what is being printed. */
  function readerIsBusy() {
    const menuIsOpen = CSS.supports("selector(:open)") && document.querySelector("select:open");
    return menuIsOpen || document.body.classList.contains("printing");
  }

  const scrollers = () =>
    [...document.querySelectorAll(".card > .list > .scroll")].map((box) => [box.closest(".card").dataset.key, box]);

  function replacePage(fresh) {
    const open = Tables.openFolds();
    const scrolled = new Map(scrollers().map(([key, box]) => [key, { left: box.scrollLeft, top: box.scrollTop }]));
    Page.keepingPlace(() => {
      page().replaceWith(fresh);
      Tables.reopenFolds(open);
      Page.start();
      scrollers().forEach(([key, box]) => box.scrollTo(scrolled.get(key)));
    });
  }

  function showStatus(trouble) {
    const status = document.getElementById("live");
    const text = trouble ? `${trouble}: this may be out of date` : "Live";
    if (status.textContent !== text) status.textContent = text;
    status.classList.toggle("lost", Boolean(trouble));
  }

  async function follow() {
    if (!document.hidden) showStatus(await refresh().catch(() => `No answer since ${lastContact.toLocaleTimeString()}`));
    setTimeout(follow, PAUSE_MS);
  }

  setTimeout(follow, PAUSE_MS);
})();
