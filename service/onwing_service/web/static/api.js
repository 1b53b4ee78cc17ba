// Calls the API for a form. Answers are only ever set as text.

export class Refusal extends Error {}

export async function call(route, query, options) {
  // The header asks for remedies that name the form's fields.
  const response = await fetch(`${route}?${new URLSearchParams(query)}`, { ...options, headers: { ...options?.headers, "Onwing-Form": "1" } });
  const answer = await response.json();
  if (response.ok) return answer;
  const { detail } = answer;
  throw new Refusal(detail.map?.((fault) => `${fault.loc.at(-1)}: ${fault.msg}`).join("; ") ?? detail);
}

export const post = (route, query, body) =>
  call(route, query, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

// "event 1: health.hpc: too large" becomes "HPC wear, %: too large".
function withLabels(form, message) {
  if (form.elements.files) return message;
  return message.replace(/(?:event|row) 1: /g, "").replace(/\b(?:\w+\.)?(\w+):/g, (whole, name) => {
    const label = form.elements[name]?.labels?.[0]?.firstChild.textContent;
    return label ? `${label}:` : whole;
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
    output.value = error instanceof Refusal ? withLabels(form, error.message) : "The server did not answer. Try again.";
    return false;
  }
}
