// Opens the page's forms in a dialog, and sends them. The server makes each form and judges its answers.
"use strict";

(() => {
  const dialog = document.querySelector("dialog");
  const said = document.getElementById("said");
  const page = () => document.getElementById("page").dataset;
  const part = (selector) => dialog.querySelector(selector);
  // The token lasts as long as the tab. The name is no secret.
  const STORES = { planner: localStorage, token: sessionStorage };
  const SAID_MS = 12000;
  const RETRY_MS = 2000;
  const SAVE_TRIES = 2;
  let savedRevision = 0;
  let saidTimer;
  let current = null;

  function say(...lines) {
    said.textContent = lines.join("\n");
    clearTimeout(saidTimer);
    saidTimer = setTimeout(() => (said.textContent = ""), SAID_MS);
  }

  // An address that was typed with a password in it cannot be fetched, so it is built from the origin.
  const addressOf = (path) => new URL(page().root + path, location.origin + location.pathname);

  async function open(button) {
    const address = addressOf(`forms/${button.dataset.form}`);
    if (page().airline) address.searchParams.set("airline", page().airline);
    // What the planner has seen is what the page showed when they opened the form.
    const seen = page().airline ? Math.max(Number(page().revision), savedRevision) : null;
    const opener = Focus.markOf(button);
    const response = await fetch(address);
    if (!response.ok) return say(`The form cannot be opened: ${(await response.json()).error}`);
    const html = await response.text();
    if (dialog.open) return;
    dialog.innerHTML = html;
    current = { address, seen, opener, basis: "", accepted: [], edits: 0, isBusy: false, attempt: newAttempt(), touched: new Set() };
    const { elements } = part("form");
    for (const [name, value] of Object.entries(JSON.parse(button.dataset.fields))) elements.namedItem(name).value = value;
    for (const input of dialog.querySelectorAll("[data-kept]")) {
      input.value = STORES[input.dataset.kept].getItem(input.dataset.kept) ?? "";
    }
    dialog.showModal();
  }

  // A save that is sent again under the same attempt is stored once.
  const newAttempt = () => [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

  /** Shows the record that was picked. What the planner has typed since picking it stays. */
  async function showDetails(own) {
    const address = new URL(own.address);
    for (const input of dialog.querySelectorAll("[data-picks]")) address.searchParams.set(input.name, input.value);
    const asked = (own.asked = address.href);
    const response = await fetch(address);
    if (!response.ok) throw new Error((await response.json()).error);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector(".details");
    if (current !== own || own.asked !== asked || !dialog.open) return;
    const old = part(".details");
    const kept = new Map([...old.querySelectorAll("[name]")].map((input) => [input.name, input]));
    const focused = old.contains(document.activeElement) ? document.activeElement : null;
    let toFocus = null;
    for (const input of fresh.querySelectorAll("[name]")) {
      const before = kept.get(input.name);
      if (before && own.touched.has(input.name)) Object.assign(input, { value: before.value, checked: before.checked });
      if (before && before === focused) toFocus = input;
    }
    old.replaceWith(fresh);
    toFocus?.focus();
  }

  function pick(own) {
    own.touched.clear();
    part("form").ariaBusy = "true";
    const showing = showDetails(own).catch((error) => showTrouble(`What is known cannot be shown: ${error.message}`, []));
    own.showing = showing;
    showing.then(() => current === own && own.showing === showing && (part("form").ariaBusy = "false"));
  }

  async function answersOf(form) {
    const answers = {};
    for (const [name, value] of new FormData(form)) {
      if (typeof value === "string") answers[name] = value;
      else if (value.name) {
        answers[name] = await contentOf(value, Number(form.elements.namedItem(name).dataset.mostMib));
        answers[`${name}_name`] = value.name;
      }
    }
    return answers;
  }

  function contentOf(file, most) {
    if (file.size > most * 2 ** 20) throw new Error(`${file.name} is over the limit of ${most} MiB.`);
    if (!file.size) throw new Error(`${file.name} is empty.`);
    return new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve(reader.result.slice(reader.result.indexOf("base64,") + "base64,".length));
      reader.onerror = () => reject(new Error(`${file.name} has changed since you chose it. Choose it again.`));
      reader.readAsDataURL(file);
    });
  }

  async function send(form, step, { address, seen, basis, accepted, attempt }) {
    const kept = {};
    for (const input of form.querySelectorAll("[data-kept]")) {
      STORES[input.dataset.kept].setItem(input.dataset.kept, (kept[input.dataset.kept] = input.value.trim()));
    }
    const headers = { "Content-Type": "application/json" };
    // A header takes bytes, one to a character.
    if (kept.token) headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(kept.token))}`;
    const body = JSON.stringify({ step, answers: await answersOf(form), planner: kept.planner || null, seen, basis, accepted, attempt });
    for (let tries = step === "save" ? SAVE_TRIES : 1; tries > 0; tries--) {
      try {
        const response = await fetch(address, { method: "POST", headers, body });
        return { ok: response.ok, status: response.status, ...(await response.json()) };
      } catch {
        if (tries > 1) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
    if (step !== "save") throw new Error("The server did not answer.");
    return { isUnknown: true, error: "The server did not answer, so it is not known whether this was saved. Saving again is safe: it counts once." };
  }

  function showTrouble(error, details, ending = "") {
    const list = document.createElement("ul");
    list.append(...details.map((text) => Object.assign(document.createElement("li"), { textContent: text })));
    const heading = Object.assign(document.createElement("p"), { textContent: error[0].toUpperCase() + error.slice(1) });
    part(".trouble").replaceChildren(heading, list, ending);
    part(".trouble").hidden = false;
    part(".trouble").focus();
  }

  function showOutcome(answer) {
    Object.assign(current, { basis: answer.basis, accepted: answer.accepted });
    const outcome = part(".outcome");
    outcome.innerHTML = answer.html;
    outcome.hidden = false;
    Tables.shortenAll(outcome);
    part("[value=save]")?.removeAttribute("hidden");
    outcome.focus({ preventScroll: true });
    outcome.scrollIntoView({ block: "start" });
  }

  /** An outcome holds only for the answers and the plan that it was worked out from. */
  function dropOutcome() {
    part(".outcome").hidden = true;
    if (JSON.parse(part("form").dataset.previewsFirst)) part("[value=save]").hidden = true;
  }

  function showRefusal(answer) {
    if (answer.again) dropOutcome();
    current.seen = answer.revision ?? current.seen;
    current.accepted = answer.accepted ?? current.accepted;
    const { error, details = [] } = answer;
    if (answer.status === 400 && details.length) return showTrouble("Please mend these:", [error, ...details]);
    const button = part(answer.again ? "[value=preview]" : "[value=save]");
    const mayGoOn = answer.accepted || answer.revision;
    showTrouble(error, details, mayGoOn ? `To go ahead all the same, press "${button.textContent}" again.` : "");
  }

  async function finish(answer, isShown) {
    const target = addressOf(answer.page);
    if (isShown) dialog.close();
    say(answer.message, ...answer.meanwhile.map((text) => `In the same moment, ${text}`));
    if (decodeURIComponent(target.pathname) !== decodeURIComponent(location.pathname)) return goOnceThere(target);
    savedRevision = answer.revision;
    await Live.refreshNow();
  }

  /** A new airline has no page until a worker has applied its scenario. */
  async function goOnceThere(address) {
    const response = await fetch(address, { method: "HEAD" }).catch(() => null);
    if (response?.ok) location.assign(address);
    else setTimeout(goOnceThere, RETRY_MS, address);
  }

  dialog.addEventListener("submit", async (event) => {
    event.preventDefault();
    const own = current;
    const { edits } = own;
    const step = event.submitter.value;
    const isShown = () => current === own && dialog.open;
    if (own.isBusy) return;
    own.isBusy = true;
    part(".trouble").hidden = true;
    part(".working").textContent = step === "save" ? "Saving…" : "Working it out…";
    await own.showing;
    const answer = await send(event.target, step, own).catch((error) => ({ error: error.message }));
    own.isBusy = false;
    if (isShown()) part(".working").textContent = "";
    if (answer.ok && step === "save") await finish(answer, isShown());
    else if (!isShown()) step === "save" && say(answer.isUnknown ? answer.error : `Not saved. ${answer.error}`, ...(answer.details ?? []));
    else if (!answer.ok) showRefusal(answer);
    else if (edits === own.edits) showOutcome(answer);
  });

  dialog.addEventListener("input", ({ target }) => {
    if (target.dataset.kept) return;
    current.edits += 1;
    current.attempt = newAttempt();
    current.touched.add(target.name);
    dropOutcome();
    const isSuggested = target.list && [...target.list.options].some((option) => option.value === target.value.trim());
    // Text is looked up when it becomes a known id, and when it stops being one.
    if ("picks" in target.dataset && (target.matches("select") || isSuggested || part(".known"))) pick(current);
  });
  dialog.addEventListener("click", ({ target }) => target.matches("button[value=cancel]") && dialog.close());
  dialog.addEventListener("close", () => dialog.open || Focus.refocus(current.opener));
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-form]");
    if (button) open(button).catch(() => say("The form cannot be opened: the server did not answer."));
  });
})();
