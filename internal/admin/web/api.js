// Calls the server. The password lives in this tab alone and goes with each call, so there is
// no cookie that another site's request could carry.

const stored = "quern.credentials";

export const hasPassword = () => sessionStorage.getItem(stored) != null;
export const forgetPassword = () => sessionStorage.removeItem(stored);

export function setPassword(password) {
  sessionStorage.setItem(stored, btoa(String.fromCharCode(...new TextEncoder().encode(`:${password}`))));
}

// A key's id is already percent-encoded, since its bytes need not be text.
export const queryOf = (queue) => `db=${queue.db}&key=${queue.key.id}`;

export async function call(method, path, query) {
  const headers = hasPassword() ? { Authorization: `Basic ${sessionStorage.getItem(stored)}` } : {};
  let response;
  try {
    response = await fetch(`api/${path}?${query}`, { method, headers, signal: AbortSignal.timeout(15000) });
  } catch {
    throw new Error("The server does not answer.");
  }
  if (response.ok) return response.json();
  const reason = (await response.text()).replace(/^[A-Z]+ /, "").replace(/\.?\s*$/, ".");
  throw Object.assign(new Error(reason[0].toUpperCase() + reason.slice(1)), { status: response.status });
}
