"use strict";
const stale = document.getElementById("stale");
let updated = new Date();

function replace(old, fresh) {
  const opened = new Set([...old.querySelectorAll("details[open] > summary")].map((s) => s.textContent));
  for (const summary of fresh.querySelectorAll("summary")) summary.parentNode.open = opened.has(summary.textContent);
  const scrolled = [...old.querySelectorAll(".scroll, pre")].map((box) => [box.scrollLeft, box.scrollTop]);
  old.replaceWith(fresh);
  fresh.querySelectorAll(".scroll, pre").forEach((box, i) => box.scrollTo(...(scrolled[i] ?? [0, 0])));
}

async function update() {
  const response = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(30000) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const main = page.querySelector("main");
  if (!main) throw new Error("the coordinator answers " + response.status);
  const fresh = document.importNode(main, true);
  await Promise.allSettled([...fresh.querySelectorAll("img")].map((img) => img.decode()));
  replace(document.querySelector("main"), fresh);
  document.title = page.title;
  updated = new Date();
}

async function poll() {
  const began = Date.now();
  if (!document.hidden && getSelection().isCollapsed) {
    try {
      await update();
      stale.hidden = true;
    } catch (error) {
      stale.textContent = "No news since " + updated.toLocaleTimeString() + " (" + error.message + "). Still trying.";
      stale.hidden = false;
    }
  }
  const rest = Math.min(20000, Math.max(2000, 10 * (Date.now() - began)));
  if (document.querySelector("main[data-live]")) setTimeout(poll, rest);
}

setTimeout(poll, 2000);
