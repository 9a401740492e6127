/** The reader's token, and what it may read. The server enforces the scope; the page only avoids asking in vain. */

export interface Access {
  scope: "admin" | "channel" | "public";
  channel?: string;
}

const KEY = "viewlake.token";

function tokenInLink(): string | null {
  return new URLSearchParams(location.hash.slice(1)).get("token");
}

/** A tab keeps its own token, so that two channels can be open at once. A new tab starts with the latest. */
function remember(token: string | null) {
  try {
    for (const storage of [sessionStorage, localStorage]) {
      if (token) storage.setItem(KEY, token);
      else storage.removeItem(KEY);
    }
  } catch {
    // With storage blocked, the token lasts until the next reload.
  }
}

function recall(): string | null {
  const linked = tokenInLink();
  if (linked !== null) {
    remember(linked);
    history.replaceState(null, "", "#/");
    return linked;
  }
  try {
    const kept = sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
    if (kept) sessionStorage.setItem(KEY, kept);
    return kept;
  } catch {
    return null;
  }
}

function scopeOf(jwt: string): string {
  try {
    const base64 = (jwt.split(".")[1] ?? "").replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    return String((JSON.parse(new TextDecoder().decode(bytes)) as { scope: unknown }).scope);
  } catch {
    return "";
  }
}

function accessOf(scope: string): Access {
  if (scope.startsWith("channel:")) return { scope: "channel", channel: scope.slice("channel:".length) };
  return { scope: scope === "admin" ? "admin" : "public" };
}

export const token = recall();

/** A server that asks for no token lets its reader do everything. */
export const access = accessOf(token ? scopeOf(token) : "admin");
export const isAdmin = access.scope === "admin";

export function mayRead(channel: string | null | undefined): boolean {
  return isAdmin || (access.scope === "channel" && channel === access.channel);
}

/** Reloads, so that nothing read with one token is shown under another. */
export function changeToken(next: string | null) {
  remember(next);
  location.reload();
}

addEventListener("hashchange", () => {
  if (tokenInLink() !== null) location.reload();
});

// Signing out in one tab signs out the others.
addEventListener("storage", (event) => {
  if (event.key === KEY && event.newValue === null && token) changeToken(null);
});
