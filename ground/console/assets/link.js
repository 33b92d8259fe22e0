// Requests to the ground process. The token comes from the page's own address.
const token = new URLSearchParams(location.search).get("token");
const TIMEOUT_MS = 8000;

export async function ask(path, order) {
  const response = await fetch(path, {
    method: order ? "POST" : "GET",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: order && JSON.stringify(order),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!response.ok && response.status !== 400) throw new Error(await response.text());
  return response.json();
}
