// Keeps the pages live. They are rendered on the server; this only swaps in fresh parts.
import { attachCorrections } from "./corrections.js";
import { drawFigures } from "./figures.js";
import { attachForms } from "./forms.js";
import { keepPlanSettings } from "./settings.js";

const PAUSE_MS = 1000;
const POLL_TIMEOUT_MS = 10_000;
const PAGE_TIMEOUT_MS = 60_000;

async function read(url, timeoutMs) {
  const response = await fetch(url, { signal: AbortSignal.timeout(timeoutMs) });
  if (!response.ok) throw new Error(response.statusText);
  return response.text();
}

const nameOf = (control) => control.href ?? control.dataset.item;

async function replace(regions, url) {
  const fresh = new DOMParser().parseFromString(await read(url, PAGE_TIMEOUT_MS), "text/html");
  for (const region of regions) {
    // Someone on the keyboard keeps their place.
    const focused = region.contains(document.activeElement) && nameOf(document.activeElement);
    region.querySelectorAll(".js-plotly-plot").forEach((figure) => Plotly.purge(figure));
    region.replaceChildren(...fresh.getElementById(region.id).childNodes);
    drawFigures(region);
    [...region.querySelectorAll("a, button")].find((each) => focused && nameOf(each) === focused)?.focus({ preventScroll: true });
  }
}

// A part that is folded away is not fetched.
const parts = (root = document) =>
  Promise.all([...root.querySelectorAll("[data-part]:not(details:not([open]) *)")].map((p) => replace([p], p.dataset.part)));

// It polls, because a browser has six connections to a server, and a stream would keep one a tab.
function follow(regions) {
  const { live, engine = "" } = regions[0].dataset;
  const connection = document.getElementById("connection");
  let shown = null; // The number of the last change on the page, once that is known

  async function catchUp() {
    const latest = Number(await read(`sequence?${new URLSearchParams({ engine })}`, POLL_TIMEOUT_MS));
    shown ??= engine ? Math.min(latest, live) : Number(live);
    if (latest !== shown) await replace(regions, location.href).then(() => parts());
    shown = latest;
  }

  async function poll() {
    const began = Date.now();
    if (!document.hidden) {
      const state = await catchUp().then(() => document.querySelector("[data-stale]")?.dataset.stale ?? "Live", () => "Disconnected: this may be out of date");
      // A screen reader would announce it each time.
      if (connection.textContent !== state) connection.textContent = state;
    }
    // A page that is slow to make is asked for less often.
    setTimeout(poll, PAUSE_MS + Math.min(4 * (Date.now() - began), POLL_TIMEOUT_MS));
  }
  poll();
}

// The second half of a double click would act again, or on whatever had come under the pointer.
const isSecondClick = (click) => click.detail > 1 && click.target.closest("button");
document.addEventListener("click", (click) => isSecondClick(click) && (click.preventDefault(), click.stopPropagation()), true);

drawFigures(document);
const refresh = () => replace(document.querySelectorAll("[data-refresh]"), location.href);
attachForms(refresh);
attachCorrections(refresh);
parts();
for (const fold of document.querySelectorAll("details:has([data-part])")) {
  const failed = () => fold.querySelector("[data-part]").replaceChildren("The server did not answer. Fold this and try again.");
  fold.addEventListener("toggle", () => parts(fold).catch(failed));
}
document.getElementById("print")?.addEventListener("click", () => print());
keepPlanSettings();
const liveRegions = document.querySelectorAll("[data-live]");
if (liveRegions.length) follow(liveRegions);
