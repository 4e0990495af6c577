// Calls to the server.

/** The server answered, and said no. Any other error means that it could not be reached. */
export class Refused extends Error {}

/**
 * @param {string} address
 * @param {unknown} [body] With one, it is a POST: of a file as it is, and of anything else as JSON.
 * @returns {Promise<Response>}
 */
export async function request(address, body) {
  const post = body instanceof Blob
    ? { method: "POST", body }
    : { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(address, body === undefined ? {} : post);
  if (response.ok) return response;
  const text = await response.text();
  throw new Refused(text.startsWith("{") ? JSON.parse(text).error : text || response.statusText);
}
