// Keeps a live page current. It asks rather than listens, so that any worker behind an address can answer.
"use strict";

const Live = (() => {
  const PAUSE_MS = 2000;
  const PAUSE_WHILE_REPLANNING_MS = 500;
  const PATIENCE_MS = 30000;
  const page = () => document.getElementById("page");
  let lastContact = new Date();
  let isReplanning = false;
  let timer;
  let turn = Promise.resolve();

  /** Gives what may make the page out of date, or null. */
  async function refresh() {
    const response = await fetch(location.origin + location.pathname, {
      cache: "no-store",
      headers: { "If-None-Match": `W/"${page().dataset.fingerprint}"` },
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    // A desk leads to its file's airline, which may have just been read or renamed.
    if (response.redirected && new URL(response.url).origin === location.origin) {
      location.replace(response.url);
    } else if (response.status !== 304) {
      if (!response.ok) throw new Error(`the worker answered ${response.status}`);
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("page");
      if (!fresh) throw new Error("the answer is not this page");
      if (!readerIsBusy()) replacePage(fresh);
    }
    lastContact = new Date();
    isReplanning = response.headers.has("Pilotplan-Replanning");
    const reason = response.headers.get("Pilotplan-Not-Ready");
    return reason && `The worker is not ready (${reason})`;
  }

  /** Replacing the page would close an open menu, or change what is being printed. */
  function readerIsBusy() {
    const menuIsOpen = CSS.supports("selector(:open)") && page().querySelector("select:open");
    return menuIsOpen || document.body.classList.contains("printing");
  }

  const scrollers = () =>
    [...page().querySelectorAll(".card > .list > .scroll")].map((box) => [box.closest(".card").dataset.key, box]);

  function replacePage(fresh) {
    const open = Tables.openFolds();
    const scrolled = new Map(scrollers().map(([key, box]) => [key, { left: box.scrollLeft, top: box.scrollTop }]));
    const focused = Focus.current();
    Page.keepingPlace(() => {
      page().replaceWith(fresh);
      Tables.reopenFolds(open);
      Page.start();
      scrollers().forEach(([key, box]) => box.scrollTo(scrolled.get(key)));
    });
    if (focused) Focus.refocus(focused);
  }

  function showStatus(trouble) {
    const status = document.getElementById("live");
    const text = trouble ? `${trouble}: this may be out of date` : isReplanning ? "Replanning…" : "Live";
    if (status.textContent !== text) status.textContent = text;
    status.classList.toggle("lost", Boolean(trouble) || isReplanning);
  }

  async function follow() {
    if (!document.hidden) showStatus(await refresh().catch(() => `No answer since ${lastContact.toLocaleTimeString()}`));
    clearTimeout(timer);
    timer = setTimeout(refreshNow, isReplanning ? PAUSE_WHILE_REPLANNING_MS : PAUSE_MS);
  }

  // One at a time, or an older answer could replace a newer one.
  const refreshNow = () => (turn = turn.then(follow));

  timer = setTimeout(refreshNow, PAUSE_WHILE_REPLANNING_MS);
  return { refreshNow };
})();
