// Requests to the ground process. The token comes from the page's own address.
const token = new URLSearchParams(location.search).get("token");
const POLL_TIMEOUT_MS = 8000;
// A poll that is given up is simply made again. An order that is given up leaves its fate unknown.
const ORDER_TIMEOUT_MS = 60_000;

export async function ask(path, order) {
  const response = await fetch(path, {
    method: order ? "POST" : "GET",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: order && JSON.stringify(order),
    signal: AbortSignal.timeout(order ? ORDER_TIMEOUT_MS : POLL_TIMEOUT_MS),
  });
  if (!response.ok && response.status !== 400) throw new Error(await response.text());
  return response.json();
}
