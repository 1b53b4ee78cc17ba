// Sends the forms to the API, and says what came back. Answers are only ever set as text.

class Refusal extends Error {}

async function call(route, query, options) {
  const response = await fetch(`${route}?${new URLSearchParams(query)}`, options);
  const answer = await response.json();
  if (response.ok) return answer;
  const { detail } = answer;
  throw new Refusal(detail.map?.((fault) => `${fault.loc.at(-1)}: ${fault.msg}`).join("; ") ?? detail);
}

// Rounded up, since a little less would miss the budget.
const LEVERS = {
  derate_pct: (pct) => `derate ${Math.ceil(10 * pct) / 10} % more`,
  cruise_altitude_ft: (ft) => `cruise ${Math.ceil(ft)} ft higher`,
  cruise_minutes: (minutes) => `cruise ${Math.ceil(-minutes)} min less`,
};

const HANDLERS = {
  async login({ token }) {
    await call("login", {}, { method: "POST", body: token });
    location.reload();
  },

  async "what-if"(fields) {
    const { before, after, cycles_gained: gained } = await call("v1/what-if", fields);
    const { p05, p50, p95 } = after.remaining_cycles;
    const doubts = after.flags.filter((flag) => !before.flags.includes(flag));
    const change = 100 * (after.damage_per_cycle / before.damage_per_cycle - 1);
    return (
      `Each flight costs ${Math.abs(change).toFixed(0)} % ${change > 0 ? "more" : "less"}. ` +
      `${gained < 0 ? "Loses" : "Gains"} ${Math.abs(gained)} cycle(s): ${p50} left (${p05} to ${p95}), ` +
      `in place of ${before.remaining_cycles.p50}.` +
      (doubts.length ? ` New flags: ${doubts.join(", ").replaceAll("_", " ")}.` : "")
    );
  },

  async "least-change"(fields) {
    const { together, ...alone } = await call("v1/least-change", fields);
    if (!together) return "No practical change of derate, altitude or route meets that budget.";
    const describe = (change) =>
      Object.keys(LEVERS).filter((lever) => Math.abs(change[lever]) > 1e-3)
        .map((lever) => LEVERS[lever](change[lever])).join(", ");
    if (!describe(together)) return "Its flights are within that budget already.";
    const others = Object.values(alone).filter(Boolean).map(describe).join("; or ");
    return (others ? `With one change: ${others}.\n` : "") + `Least overall: ${describe(together)}.`;
  },

  async upload({ files: _, ...query }, form) {
    const files = [...form.elements.files.files];
    if (query.start && files.length > 1) throw new Refusal("A start time fits only one file at a time.");
    const lines = [];
    let refused = false;
    for (const [done, file] of files.entries()) {
      form.querySelector("output").value = `Sending ${done + 1} of ${files.length}…`;
      try {
        const named = { ...query, name: file.name };
        const { flights, waiting } = await call("v1/flights", named, { method: "POST", body: file });
        const outcomes = flights.map((f) => `flight of ${f.takeoff.slice(0, 16).replace("T", " ")} ${f.outcome}`);
        lines.push(`${file.name}: ${outcomes.join(", ")}${waiting ? "; see the waiting flights below" : ""}.`);
      } catch (error) {
        refused = true;
        lines.push(`${file.name} was not added: ${error.message}`);
      }
    }
    if (refused) throw new Refusal(lines.join("\n"));
    return lines.join("\n");
  },

  async event(fields) {
    const { added } = await call("v1/events", {}, { method: "POST", body: JSON.stringify(fields) });
    return added ? `${fields.void ? "Withdrew" : "Recorded"} ${fields.type} for ${fields.engine}.` : "That was known already.";
  },
};

function showFieldsOfEventType(form) {
  for (const group of form.querySelectorAll("[data-for]")) {
    group.disabled = !group.dataset.for.split(" ").includes(form.elements.type.value);
  }
}

export function attachForms(afterWriting) {
  for (const [id, handle] of Object.entries(HANDLERS)) {
    const form = document.getElementById(id);
    form?.addEventListener("submit", async (submit) => {
      submit.preventDefault();
      const output = form.querySelector("output");
      const fields = Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
      [output.className, output.value] = ["", "Working…"];
      try {
        output.value = (await handle(fields, form)) ?? "";
      } catch (error) {
        output.className = "refused";
        output.value = error instanceof Refusal ? error.message : "The server did not answer. Try again.";
      }
      if (id === "upload" || id === "event") afterWriting();
    });
  }
  const event = document.getElementById("event");
  event?.elements.type.addEventListener("change", () => showFieldsOfEventType(event));
  if (event) showFieldsOfEventType(event);
}
