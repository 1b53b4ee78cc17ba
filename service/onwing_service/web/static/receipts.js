// Shows what a receipt warns of and what it changed, with the means to take it back.

const MOST_LINES = 8;

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function list(lines) {
  const more = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  return element("ul", {}, ...[...lines.slice(0, MOST_LINES), ...more].map((line) => element("li", {}, line)));
}

function action(label, act, what, selection) {
  const button = element("button", { type: "button", className: "quiet small" }, label);
  Object.assign(button.dataset, { act, what, selection: JSON.stringify(selection) });
  return button;
}

function columns({ columns: read = [], unused = [] }) {
  const unit = (each) => (each.unit ? ` (${each.unit}${each.unit_is_assumed ? ", assumed" : ""})` : "");
  const lines = [
    ["Read", read.map((each) => `${each.column === each.channel ? "" : `${each.column} as `}${each.channel}${unit(each)}`)],
    ["Not recognised", unused],
  ];
  return lines.filter(([, names]) => names.length).map(([label, names]) => element("p", { className: "note" }, `${label}: ${names.join(", ")}`));
}

function shown({ receipt, is_kept: isKept, name }, isNamed) {
  const entries = receipt.events ?? receipt.flights ?? [];
  const stuck = receipt.events ? "still_withdrawn" : "withdrawn";
  const ids = entries.filter((entry) => entry.outcome === stuck).map((entry) => entry.id);
  const buttons = [];
  if (ids.length) buttons.push(action("Restore", "restore", "what was withdrawn", { ids }));
  if (isKept && receipt.delivery) buttons.push(action("Undo", "withdraw", name ?? "what was just done", { delivery: receipt.delivery }));
  const warnings = [...receipt.warnings, ...(receipt.rejected ?? []).slice(0, MOST_LINES)];
  return element(
    "div",
    {},
    ...(isNamed ? [element("b", {}, name)] : []),
    ...columns(receipt),
    ...warnings.map((warning) => element("p", { className: "warned" }, warning)),
    ...(receipt.changes.length ? [list(receipt.changes.map((change) => change.description))] : []),
    element("div", { className: "buttons" }, ...buttons),
  );
}

export function showReceipts(place, answers) {
  const worthShowing = answers.filter(({ receipt: r }) => answers.length <= MOST_LINES || r.warnings.length || r.rejected?.length);
  place.replaceChildren(...worthShowing.map((answer) => shown(answer, answers.length > 1)));
}

export function forgetReceipts(form) {
  form.querySelector(".receipts")?.replaceChildren();
  form.querySelector("[value=insist]")?.setAttribute("hidden", "");
  form.querySelector("output").value = "";
}
