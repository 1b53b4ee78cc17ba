// Keeps the pages live. They are rendered on the server; this only swaps in fresh parts.
import { drawFigures } from "./figures.js";
import { attachForms } from "./forms.js";

const PAUSE_MS = 1000;

async function replace(regions, url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const region of regions) {
    // Someone on the keyboard keeps their place.
    const focused = region.contains(document.activeElement) && document.activeElement.href;
    region.querySelectorAll(".js-plotly-plot").forEach((figure) => Plotly.purge(figure));
    region.replaceChildren(...fresh.getElementById(region.id).childNodes);
    drawFigures(region);
    [...region.querySelectorAll("a")].find((a) => a.href === focused)?.focus({ preventScroll: true });
  }
}

const parts = () =>
  Promise.all([...document.querySelectorAll("[data-part]")].map((p) => replace([p], p.dataset.part)));

function follow(regions) {
  const { live, engine } = regions[0].dataset;
  const updates = new EventSource(`v1/updates?after=${live}`);
  const connection = document.getElementById("connection");
  let stale = false;
  updates.onopen = () => (connection.textContent = "Live");
  updates.onerror = () => (connection.textContent = "Disconnected: this may be out of date");
  updates.onmessage = ({ data }) => (stale ||= !engine || JSON.parse(data).engine === engine);

  async function catchUp() {
    const began = Date.now();
    if (stale && !document.hidden) {
      stale = false;
      await replace(regions, location.href).then(parts).catch(() => (stale = true));
    }
    // A page that is slow to make is asked for less often.
    setTimeout(catchUp, PAUSE_MS + 4 * (Date.now() - began));
  }
  catchUp();
}

drawFigures(document);
attachForms(() => replace(document.querySelectorAll("[data-refresh]"), location.href));
parts();
const liveRegions = document.querySelectorAll("[data-live]");
if (liveRegions.length) follow(liveRegions);
