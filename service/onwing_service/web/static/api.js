// Calls the API for a form. Answers are only ever set as text.

export class Refusal extends Error {}

export const NO_ANSWER = "The server did not answer. Try again: nothing will be done twice.";

// A change keeps its name until it is answered, so that the server knows a retry of it.
const attempts = new Map();

export async function call(route, query, options) {
  const url = `${route}?${new URLSearchParams(query)}`;
  const { method, body } = options ?? {};
  const change = [url, body, body?.size, body?.lastModified].join();
  // This header asks for remedies that name the form's fields.
  const headers = { ...options?.headers, "Onwing-Form": "1" };
  if (method && !query.dry_run) {
    if (!attempts.has(change)) attempts.set(change, crypto.getRandomValues(new Uint32Array(4)).join("-"));
    headers["Onwing-Attempt"] = attempts.get(change);
  }
  const response = await fetch(url, { ...options, headers });
  const answer = await response.json();
  if (response.status < 500) attempts.delete(change);
  if (response.ok) return answer;
  const { detail } = answer;
  throw new Refusal(detail.map?.((fault) => `${fault.loc.at(-1)}: ${fault.msg}`).join("; ") ?? detail);
}

export const post = (route, query, body) =>
  call(route, query, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

// "event 1: cycles: too large" becomes "Cycles: too large".
function withLabels(form, message) {
  if (form.elements.files) return message;
  return message.replace(/(?:event|row) 1: /g, "").replace(/\b(\w+):/g, (whole, name) => {
    const label = form.querySelector(`[name="${name}"]:enabled`)?.labels?.[0]?.firstChild.textContent;
    return label ? `${label}:` : whole;
  });
}

// Submits the form to `send`, unless it still waits for an answer.
export function onSubmit(form, send) {
  form.addEventListener("submit", async (submit) => {
    submit.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    await send(submit.submitter?.value).finally(() => (form.ariaBusy = null));
  });
}

// Puts what `work` returns, or why it failed, in the form's output. Returns whether it worked.
export async function answering(form, work) {
  const output = form.querySelector("output");
  [output.className, output.value] = ["", "Working…"];
  try {
    output.value = (await work()) ?? "";
    return true;
  } catch (error) {
    output.className = "refused";
    output.value = error instanceof Refusal ? withLabels(form, error.message) : NO_ANSWER;
    return false;
  }
}
