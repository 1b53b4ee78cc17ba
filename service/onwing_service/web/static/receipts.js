// Shows what a receipt warns of and what it changed, with the means to take it back.

const MOST_LINES = 8;

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Those past the first few are folded away, and never left out.
function folded(items, noun) {
  const more = items.slice(MOST_LINES);
  return [...items.slice(0, MOST_LINES), ...(more.length ? [element("details", {}, element("summary", {}, `${more.length} more ${noun}`), ...more)] : [])];
}

const lines = (texts, className, noun) => folded(texts.map((text) => element("p", { className }, text)), noun);

function action(label, act, what, selection) {
  const button = element("button", { type: "button", className: "quiet small" }, label);
  Object.assign(button.dataset, { act, what, selection: JSON.stringify(selection) });
  return button;
}

function columns({ columns: read = [], unused = [] }) {
  const unit = (each) => (each.unit ? ` (${each.unit}${each.unit_is_assumed ? ", assumed" : ""})` : "");
  const named = ({ column, channel }) => (column === channel ? column : `${column} as ${channel.replaceAll("_", " ")}`);
  const groups = [
    ["Read", read.map((each) => named(each) + unit(each))],
    ["Not recognised", unused],
  ];
  return groups.filter(([, names]) => names.length).map(([label, names]) => element("p", { className: "note" }, `${label}: ${names.join(", ")}`));
}

// The deliveries that this page made. It may send one again, as for "Save anyway".
const made = new Set();
const undoable = ({ receipt, is_kept: isKept }) => isKept && [receipt.delivery, receipt.repeats].find((key) => made.has(key));

function shown(answer, isNamed) {
  const { receipt, name } = answer;
  const entries = receipt.events ?? receipt.flights ?? [];
  const stuck = receipt.events ? "still_withdrawn" : "withdrawn";
  const ids = entries.filter((entry) => entry.outcome === stuck).map((entry) => entry.id);
  const buttons = [];
  if (ids.length || receipt.still_withdrawn) {
    const delivery = receipt.repeats ?? (answer.is_kept && receipt.delivery);
    const byFile = delivery && ids.length !== 1;
    if (byFile || ids.length) buttons.push(action("Restore", "restore", "what was withdrawn", byFile ? { delivery } : { ids }));
  } else if (receipt.repeats && !undoable(answer)) {
    buttons.push(element("a", { href: `log?delivery=${receipt.repeats}` }, "It was sent before: see it in the log"));
  }
  if (undoable(answer)) buttons.push(action("Undo", "withdraw", name ?? "what was just done", { delivery: undoable(answer) }));
  return element(
    "div",
    {},
    ...(isNamed ? [element("b", {}, name)] : []),
    ...columns(receipt),
    ...receipt.warnings.map((warning) => element("p", { className: "warned" }, warning)),
    ...lines(receipt.rejected ?? [], "warned", "refused rows"),
    ...lines(receipt.changes.map((change) => change.description), "change", "engines"),
    element("div", { className: "buttons" }, ...buttons),
  );
}

export function showReceipts(place, answers) {
  for (const { receipt, is_kept: isKept } of answers) if (isKept && receipt.delivery) made.add(receipt.delivery);
  const isWarned = ({ receipt }) => receipt.warnings.length || receipt.rejected?.length;
  const show = (answer) => shown(answer, answers.length > 1);
  const keys = answers.map(undoable).filter(Boolean);
  const undo = action("Undo all", "withdraw", `these ${keys.length} files`, { delivery: keys.join() });
  place.replaceChildren(
    ...(keys.length > 1 ? [element("div", { className: "buttons" }, undo)] : []),
    ...answers.filter(isWarned).map(show),
    ...folded(answers.filter((answer) => !isWarned(answer)).map(show), "files"),
  );
}

export function forgetReceipts(form) {
  form.querySelector(".receipts")?.replaceChildren();
  form.querySelector("[value=insist]")?.setAttribute("hidden", "");
  form.querySelector("output").value = "";
}
