// The browser keeps the planner's settings, as the query of the last plan that was made.
const KEY = "onwing plan";

export function keepPlanSettings() {
  const form = document.getElementById("settings");
  let kept;
  try {
    if (form && location.search && !("refused" in form.dataset)) localStorage.setItem(KEY, form.dataset.query);
    kept = localStorage.getItem(KEY);
  } catch {
    return; // Storage is turned off.
  }
  if (!kept) return;
  if (form && !location.search) location.replace(`plan?${kept}`);
  document.querySelector("header a[href=plan]")?.setAttribute("href", `plan?${kept}`);
}
