// The one dialog behind every Withdraw, Restore, Correct, Settle and Acknowledge button. It previews first.
import { answering, call, onSubmit, post } from "./api.js";
import { element, forgetReceipts, showReceipts } from "./receipts.js";

const ROUTES = { withdraw: "v1/withdrawals", restore: "v1/restorations", correct: "v1/corrections" };
const CLOSINGS = { settle: "Settled.", acknowledge: "Acknowledged. The note is in the log.", clear: "Cleared." };

function fieldFor(labels, name, value) {
  const label = labels[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  const input = element("input", { name });
  if (name === "time") Object.assign(input, { type: "datetime-local", step: 1 });
  if (name === "look_again") input.type = "date";
  if (name === "look_again_cycles") Object.assign(input, { type: "number", min: 0 });
  if (name === "engine" || name === "aircraft") input.setAttribute("list", `${name}-names`);
  input.value = name === "time" ? value.slice(0, 19) : String(value ?? "");
  input.dataset.was = input.value;
  return element("label", {}, label, input);
}

export function attachCorrections(refresh) {
  const dialog = document.getElementById("revise");
  if (!dialog) return;
  const form = dialog.querySelector("form");
  const [fields, receipts] = ["fieldset", ".receipts"].map((part) => form.querySelector(part));
  const done = document.getElementById("done");
  const labels = JSON.parse(dialog.dataset.labels);
  let asked;

  function request(dryRun) {
    const note = form.elements.why.value;
    if (asked.act === "clear") return call("v1/rejected", {}, { method: "DELETE" });
    if (asked.act === "settle") return post(`v1/doubts/${asked.doubt}/settlement`, {}, { note });
    if (asked.act === "acknowledge") return post(`v1/inbox/${asked.item}/acknowledgement`, {}, { note, ...changed() });
    const body = { ...JSON.parse(asked.selection), note };
    if (asked.act === "correct") body.fields = changed();
    return post(ROUTES[asked.act], { dry_run: dryRun }, body);
  }

  function changed() {
    const edited = [...fields.elements].filter((input) => input.value !== input.dataset.was);
    return Object.fromEntries(edited.map((input) => [input.name, input.value]));
  }

  function preview() {
    receipts.replaceChildren();
    if (asked.act in CLOSINGS || (asked.act === "correct" && !Object.keys(changed()).length)) return;
    const previewed = asked;
    answering(form, async () => {
      const receipt = await request(true);
      if (asked !== previewed) return "";
      showReceipts(receipts, [{ receipt }]);
      return receipt.delivery ? `If you go on: ${receipt.summary}.` : `${receipt.summary}.`;
    });
  }

  document.addEventListener("click", async ({ target }) => {
    if ("clear" in target.dataset) {
      await call("v1/rejected", { id: target.dataset.clear }, { method: "DELETE" }).catch((error) => tell(error.message));
      refresh();
    } else if (target.dataset.act) {
      asked = { ...target.dataset };
      const verb = asked.act === "settle" ? "Settle" : target.textContent.split(" ")[0];
      form.reset();
      form.elements.why.required = asked.act === "acknowledge";
      form.elements.why.parentElement.hidden = asked.act === "clear";
      form.querySelector("h2").textContent = `${verb} ${asked.what}`;
      form.querySelector("[value=confirm]").textContent = verb;
      fields.replaceChildren(...Object.entries(JSON.parse(asked.fields ?? "{}")).map((field) => fieldFor(labels, ...field)));
      form.querySelector("output").value = "";
      dialog.showModal();
      preview();
    }
  });

  function tell(summary, receipt) {
    const details = element("div", { className: "receipts" });
    if (receipt) showReceipts(details, [{ receipt, is_kept: true }]);
    const close = element("button", { className: "quiet small", onclick: () => done.replaceChildren() }, "Close");
    done.replaceChildren(element("div", { className: "title" }, element("b", {}, summary), close), details);
  }

  let typing;
  fields.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(preview, 500);
  });
  dialog.addEventListener("close", () => clearTimeout(typing));
  form.querySelector("[value=cancel]").addEventListener("click", () => dialog.close());
  onSubmit(form, () => {
    clearTimeout(typing);
    return answering(form, async () => {
      const answer = await request(false);
      dialog.close();
      // Whatever the forms last said may no longer be so.
      document.querySelectorAll("section form:has(.receipts)").forEach(forgetReceipts);
      await refresh().catch(() => {}); // The change is made, even if the page is not.
      if (asked.act in CLOSINGS) tell(CLOSINGS[asked.act]);
      else tell(`${answer.summary}.`, answer);
    });
  });
}
