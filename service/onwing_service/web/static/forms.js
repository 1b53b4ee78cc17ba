// Sends the forms to the API, and says what came back. Answers are only ever set as text.

import { NO_ANSWER, Refusal, answering, call, onSubmit } from "./api.js";
import { forgetReceipts, showReceipts } from "./receipts.js";

// Rounded up, since a little less would miss the budget.
const LEVERS = {
  derate_pct: (pct) => `derate ${Math.ceil(10 * pct) / 10} % more`,
  cruise_altitude_ft: (ft) => `cruise ${Math.ceil(ft).toLocaleString("en")} ft higher`,
  cruise_minutes: (minutes) => `cruise ${Math.ceil(-minutes)} min less`,
};

const cycles = (count) => `${count.toLocaleString("en", { maximumSignificantDigits: 2 })} cycle${count === 1 ? "" : "s"}`;

const HANDLERS = {
  async login({ token }) {
    await call("login", {}, { method: "POST", body: token });
    if (location.pathname.endsWith("/login")) location.assign("./");
    else location.reload();
  },

  async logout() {
    await call("logout", {}, { method: "POST" });
    location.assign("login");
  },

  async "what-if"(fields) {
    const { before, after, cycles_gained: gained } = await call("v1/what-if", fields);
    const doubts = after.flags.filter((flag) => !before.flags.includes(flag));
    const change = 100 * (after.damage_per_cycle / before.damage_per_cycle - 1);
    return (
      `Each flight costs ${Math.abs(change).toFixed(0)} % ${change > 0 ? "more" : "less"}. ` +
      `${gained < 0 ? "Loses" : "Gains"} about ${cycles(Math.abs(gained))} of blade life, ` +
      `to leave about ${cycles(after.remaining_cycles.p50)}.` +
      (after.first_limit ? ` Its first limit is then ${after.first_limit}, in about ${cycles(after.first_limit_cycles)}.` : "") +
      (after.egt_margin_c === before.egt_margin_c
        ? ""
        : ` EGT margin goes from ${before.egt_margin_c.toFixed(0)} to ${after.egt_margin_c.toFixed(0)} °C.`) +
      (doubts.length ? ` New flags: ${doubts.join(", ").replaceAll("_", " ")}.` : "")
    );
  },

  async "least-change"({ engine, damage, cut_pct: cutPct }) {
    const { together, ...alone } = await call("v1/least-change", { engine, budget: damage * (1 - cutPct / 100) });
    if (!together) return "No practical change of derate, altitude or route saves that much.";
    const describe = (change) =>
      Object.keys(LEVERS).filter((lever) => Math.abs(change[lever]) > 1e-3)
        .map((lever) => LEVERS[lever](change[lever])).join(", ");
    if (!describe(together)) return "No change is needed.";
    const others = Object.values(alone).filter(Boolean).map(describe).join("; or ");
    return (others ? `With one change: ${others}.\n` : "") + `Least overall: ${describe(together)}.`;
  },

  async upload({ files: _, ...query }, form, mode) {
    const files = [...form.elements.files.files];
    if (query.start && files.length > 1) throw new Refusal("A start time fits only one file at a time.");
    const [lines, answers] = [[], []];
    let refused = false;
    for (const [done, file] of files.entries()) {
      form.querySelector("output").value = `Sending ${done + 1} of ${files.length}…`;
      try {
        const answer = await send({ ...query, name: file.name }, file, mode);
        lines.push(`${file.name}: ${outcomeOf(answer)}.`);
        answers.push({ ...answer, name: file.name });
      } catch (error) {
        refused = true;
        lines.push(error instanceof Refusal ? `${file.name} was not added: ${error.message}` : `${file.name} may have been added. ${NO_ANSWER}`);
      }
    }
    const text = [...lines, ...unsaved(form, answers, mode)].join("\n");
    if (refused) throw new Refusal(text);
    return text;
  },

  async event(fields, form, mode) {
    const answer = await send({ kind: "events", name: "the event form" }, JSON.stringify(fields), mode);
    const what = `${fields.type.replaceAll("_", " ")} for ${fields.engine}`;
    const [notice] = unsaved(form, [answer], mode);
    const outcomes = {
      added: `Recorded ${what}.`,
      duplicate: "That was known already.",
      held: `The ${what} is held for its date, and changes nothing yet.`,
      still_withdrawn: `That ${what} was withdrawn, and still is.`,
      without_effect: `Recorded ${what}, but it has no effect.`,
    };
    return notice ?? outcomes[answer.receipt.events[0].outcome];
  },
};

const MODES = { preview: { dry_run: true }, save: { unless_warned: true }, insist: {} };
const send = (query, body, mode) => call("v1/files", { ...query, ...MODES[mode] }, { method: "POST", body });

function outcomeOf({ kind, is_kept: isKept, receipt }) {
  const flown = (f) => `flight of ${f.takeoff.slice(0, 16).replace("T", " ")} ${f.outcome}`;
  const outcome = kind === "flights" ? receipt.flights.map(flown).join(", ") : `${kind}, ${receipt.summary}`;
  const waiting = receipt.waiting ? "; see what waits for an installation, below" : "";
  return isKept ? outcome + waiting : `${outcome}, if it is saved`;
}

// Shows the receipts, and returns a line for any that were only previews.
function unsaved(form, answers, mode) {
  showReceipts(form.querySelector(".receipts"), answers);
  const isStopped = mode === "save" && answers.some((answer) => !answer.is_kept);
  form.querySelector("[value=insist]").hidden = !isStopped;
  if (isStopped) return ["Not saved yet: check the warning first."];
  return mode === "preview" && answers.length ? ["This is a preview. Nothing has been saved."] : [];
}

function showFieldsOfEventType(form) {
  for (const group of form.querySelectorAll("[data-for]")) {
    group.disabled = !group.dataset.for.split(" ").includes(form.elements.type.value);
  }
}

export function attachForms(afterWriting) {
  for (const [id, handle] of Object.entries(HANDLERS)) {
    const form = document.getElementById(id);
    if (!form) continue;
    onSubmit(form, async (pressed) => {
      const fields = Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
      const mode = pressed || "save";
      forgetReceipts(form);
      await answering(form, () => handle(fields, form, mode));
      if (id === "upload" || id === "event") afterWriting().catch(() => {}); // The form has said so.
    });
    // A warning that was read was about other input.
    form.addEventListener("input", () => form.querySelector("[value=insist]:not([hidden])") && forgetReceipts(form));
  }
  const event = document.getElementById("event");
  event?.elements.type.addEventListener("change", () => showFieldsOfEventType(event));
  if (event) showFieldsOfEventType(event);
}
