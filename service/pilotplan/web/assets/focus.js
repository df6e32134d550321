// Keeps the keyboard's place when a live page is replaced.
"use strict";

const Focus = (() => {
  const FOCUSABLE = "#page :is(a, button, select, summary, [tabindex])";

  /** Names a control in a way that outlives the page's replacement. */
  function markOf(control) {
    const name = control.dataset.form ? control.dataset.form + (control.closest("td") ? control.ariaLabel : "") : control.name;
    const text = name || (control.matches("div") ? "" : control.textContent);
    return `${control.closest("[data-key]")?.dataset.key} ${control.tagName} ${text}`;
  }

  function refocus(mark) {
    [...document.querySelectorAll(FOCUSABLE)].find((control) => markOf(control) === mark)?.focus({ preventScroll: true });
  }

  const current = () => document.activeElement.matches(FOCUSABLE) && markOf(document.activeElement);

  return { markOf, refocus, current };
})();
