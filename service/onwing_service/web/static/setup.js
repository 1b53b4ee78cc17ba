// The Set up page. Answers are only ever set as text.

import { Refusal, answering, call, post } from "./api.js";
import { element } from "./receipts.js";

const loading = document.getElementById("load");
const FIELDS = JSON.parse(loading?.dataset.fields ?? "[]");
let layouts = []; // Files with the same headings are checked, and corrected, together.

const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
const warned = (text) => element("p", { className: "warned" }, text);
const send = (route, query, layout, file) => call(route, { ...query, profile: JSON.stringify(layout.profile) }, { method: "POST", body: file });

function table(headings, rows) {
  const line = (cells, tag) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const parts = [element("thead", {}, line(headings, "th")), element("tbody", {}, ...rows.map((row) => line(row, "td")))];
  return element("div", { className: "scrolled", tabIndex: 0 }, element("table", {}, ...parts));
}

function choice(label, options, chosen, choose) {
  const select = element("select", { ariaLabel: label }, ...options.map(([value, text]) => new Option(text, value, false, value === chosen)));
  select.addEventListener("change", () => choose(select.value));
  return select;
}

function columns(layout) {
  const { profile, readings: [reading] } = layout;
  const correct = (change) => (value) => {
    change(value);
    layout.isOpen = true;
    busy(loading, () => reread(layout));
  };
  const fields = FIELDS.map(({ key, label, units }) => {
    const read = reading.columns.find((each) => each.channel === key);
    const headings = [["", reading.problem ? "work it out" : "none"], ...reading.headings.map((each) => [each, each])];
    const selects = [choice(label, headings, profile.columns?.[key] ?? read?.column ?? "", correct((value) => ((profile.columns ??= {})[key] = value)))];
    const unit = profile.units?.[key] ?? read?.unit;
    if (units.length > 1 && (unit || profile.columns?.[key])) {
      const known = [...new Set([unit ?? "", ...units])].map((each) => [each, each]);
      selects.push(choice(`Unit of ${label}`, known, unit, correct((value) => ((profile.units ??= {})[key] = value))));
    }
    return element("label", {}, label, element("span", {}, ...selects));
  });
  const orders = [["null", "work it out"], ["true", "day first"], ["false", "month first"]];
  const order = choice("Date order", orders, String(reading.day_first), correct((value) => (profile.day_first = JSON.parse(value))));
  return element("div", { className: "fields" }, element("label", {}, "Date order", order), ...(reading.kind === "events" ? [] : fields));
}

function shown(layout) {
  const { files, readings } = layout;
  const engines = readings.flatMap((each) => each.engines);
  const day = (time) => time.slice(0, 10);
  const notes = readings.flatMap((each, i) => {
    const refused = each.rejected_rows ? [`${counted(each.rejected_rows, "row")} will be left out, such as:`] : [];
    const lines = each.problem ? [each.problem] : [...refused, ...each.warnings];
    return lines.length ? [warned(`${files[i].name}: ${lines.join(" ")}`)] : [];
  });
  const fold = (title, open, content) => element("details", { open }, element("summary", {}, title), content);
  const parts = [element("h3", {}, files.map((file) => file.name).join(", ")), ...notes];
  if (readings[0].headings.length) parts.push(fold("Check the columns", layout.isOpen ?? readings[0].kind !== "events", columns(layout)));
  if (engines.length) {
    const rows = engines.map((e) => [e.engine, e.models.join(" → ") || "not stated", e.wings.join(" → ") || "not stated", day(e.first), day(e.last), e.reports.toLocaleString("en")]);
    const count = new Set(engines.map((each) => each.engine)).size;
    parts.push(fold(`Check the ${counted(count, "engine")}`, true, table(["Engine", "Model", "On", "From", "To", "Reports"], rows)));
  }
  return element("div", { className: "reading" }, ...parts);
}

function show() {
  const focused = [...document.querySelectorAll("#readings select")].indexOf(document.activeElement);
  document.getElementById("readings").replaceChildren(...layouts.map(shown));
  document.querySelectorAll("#readings select")[focused]?.focus();
  loading.querySelector(".buttons button").hidden = !layouts.some((layout) => layout.readings.some((each) => !each.problem));
}

async function reread(layout) {
  const turn = (layout.turn = Symbol());
  const readings = await Promise.all(layout.files.map((file) => send("v1/columns", {}, layout, file)));
  if (turn !== layout.turn) return; // It has been corrected again since.
  layout.readings = readings;
  show();
}

async function read(files) {
  const found = new Map();
  layouts = [];
  show();
  for (const file of files) {
    loading.querySelector("output").value = `Reading ${file.name}…`;
    const reading = await send("v1/columns", {}, { profile: {} }, file);
    const key = JSON.stringify(reading.headings);
    if (!found.has(key)) found.set(key, { profile: {}, files: [], readings: [] });
    found.get(key).files.push(file);
    found.get(key).readings.push(reading);
  }
  layouts = [...found.values()];
  show();
}

async function load() {
  const files = layouts.flatMap((layout) => layout.files.map((file, i) => ({ layout, file, kind: layout.readings[i].kind })));
  files.sort((a, b) => (b.kind === "events") - (a.kind === "events"));
  const [lines, warnings] = [[], new Set()];
  let isRefused = false;
  for (const [done, { layout, file }] of files.entries()) {
    loading.querySelector("output").value = `Loading ${file.name}, ${done + 1} of ${files.length}…`;
    try {
      const { receipt, registered } = await send("v1/load", { name: file.name, register: true }, layout, file);
      lines.push(`${file.name}: ${receipt.summary}.`);
      // Notes on columns were dealt with above, and name options of the command line.
      for (const warning of [...receipt.warnings, ...(registered?.warnings ?? [])]) if (!warning.includes("in a profile")) warnings.add(warning);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      isRefused = true;
      lines.push(`${file.name} was not added: ${error.message}`);
    }
  }
  loading.querySelector(".receipts").replaceChildren(...[...warnings].map(warned));
  await refresh();
  if (isRefused) throw new Refusal(lines.join("\n"));
  loading.reset();
  await read([]);
  return lines.join("\n");
}

async function adapt(form, apply) {
  const { limits, ...figures } = Object.fromEntries([...new FormData(form)].filter(([, value]) => value.trim()));
  const asked = { ...figures, model: form.dataset.model, limits: limits?.split("\n").filter((line) => line.trim()), apply };
  const [fit] = (await post("v1/adapt", {}, asked)).models;
  const moved = (before, after) => [...new Set([before, after])].join(" → ");
  const margin = (c) => (c === null ? "none" : `${Math.round(c)} °C`);
  const rows = fit.changes.map((c) => [c.engine, moved(c.verdict_before, c.verdict_after), moved(margin(c.egt_margin_c_before), margin(c.egt_margin_c_after))]);
  form.querySelector(".receipts").replaceChildren(...fit.warnings.map((each) => warned(withLabels(form, each))), table(["Engine", "Verdict", "EGT margin"], rows));
  if (!apply) return "This is a preview. Nothing has changed yet.";
  form.reset();
  await refresh();
  return `Applied to ${counted(rows.length, "engine")}.`;
}

// "--rated-n1" becomes the label of its field.
const withLabels = (form, text) => text.replace(/--([\w-]*\w)/g, (option, name) => {
  const label = form.elements[name.replaceAll("-", "_")]?.labels[0].firstChild.textContent;
  return label ? `“${label}”` : option;
});

// A model's form keeps what has been typed into it.
async function refresh() {
  const fresh = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
  const forms = new Map([...document.querySelectorAll("form.model")].map((form) => [form.dataset.model, form]));
  for (const form of fresh.querySelectorAll("form.model")) {
    const kept = forms.get(form.dataset.model);
    kept?.querySelector(".state").replaceWith(form.querySelector(".state"));
    if (kept) form.replaceWith(kept);
  }
  for (const id of ["needs", "models"]) document.getElementById(id).replaceChildren(...fresh.getElementById(id).childNodes);
}

// Its buttons wait for the answer, so that a double click does nothing twice.
async function busy(form, work) {
  const mark = (step) => {
    form.pending = (form.pending ?? 0) + step;
    form.querySelectorAll("button").forEach((button) => (button.disabled = form.pending > 0));
  };
  mark(1);
  form.querySelector(".receipts").replaceChildren();
  await answering(form, work);
  const output = form.querySelector("output");
  output.value = withLabels(form, output.value);
  mark(-1);
}

loading?.elements.files.addEventListener("change", ({ target }) => busy(loading, () => read([...target.files])));
document.getElementById("main").addEventListener("submit", (submit) => {
  submit.preventDefault();
  const form = submit.target;
  busy(form, () => (form === loading ? load() : adapt(form, submit.submitter?.value === "apply")));
});
