// Keeps a live page current. It asks rather than listens, so that any worker behind an address can answer.
"use strict";

(() => {
  const PAUSE_MS = 2000;
  const PATIENCE_MS = 30000;
  const page = () => document.getElementById("page");
  let lastContact = new Date();

  async function refresh() {
    const response = await fetch(location.origin + location.pathname, {
      cache: "no-store",
      headers: { "If-None-Match": `W/"${page().dataset.fingerprint}"` },
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.status === 304) return;
    if (!response.ok) throw new Error(`the worker answered ${response.status}`);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("page");
    if (!fresh) throw new Error("the answer is not this page");
    if (!readerIsBusy()) replacePage(fresh);
  }

  /** Replacing the page would close an open menu, or change what is being printed. */
  function readerIsBusy() {
    const menuIsOpen = CSS.supports("selector(:open)") && document.querySelector("select:open");
    return menuIsOpen || document.body.classList.contains("printing");
  }

  function replacePage(fresh) {
    const open = Tables.openFolds();
    Page.keepingPlace(() => {
      page().replaceWith(fresh);
      Tables.reopenFolds(open);
      Page.start();
    });
  }

  function showContact(lost) {
    const status = document.getElementById("live");
    if (!lost) lastContact = new Date();
    const text = lost ? `No answer since ${lastContact.toLocaleTimeString()}: this may be out of date` : "Live";
    if (status.textContent !== text) status.textContent = text;
    status.classList.toggle("lost", lost);
  }

  async function follow() {
    if (!document.hidden) await refresh().then(() => showContact(false), () => showContact(true));
    setTimeout(follow, PAUSE_MS);
  }

  setTimeout(follow, PAUSE_MS);
})();
