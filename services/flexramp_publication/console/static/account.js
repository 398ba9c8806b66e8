// Signing in with a key, and out again.

import { refresh } from "./address.js";
import { forgetKey, get, hasKey, keepKey } from "./api.js";
import { fill, h } from "./dom.js";
import { button } from "./widgets.js";

const SESSION = "/console/data/session";
const dialog = document.querySelector("dialog");
const [input, message] = [dialog.querySelector("input"), dialog.querySelector(".fault")];

export const askForKey = () => dialog.showModal();

/** Who is asking, and what they may read. A key that was revoked is forgotten. */
export async function readSession() {
  const session = await get(SESSION);
  if (hasKey() && !session.role) forgetKey();
  return session;
}

export function account({ role, participant }) {
  const focus = { "data-focus": "account" };
  if (!role) return button("Use a key", askForKey, focus);
  const signOut = () => {
    forgetKey();
    refresh();
  };
  return [h("span", {}, participant ?? role), button("Sign out", signOut, focus)];
}

async function signIn(event) {
  event.preventDefault();
  const key = input.value.trim();
  try {
    // A header cannot hold other characters.
    const known = /^[!-~]+$/.test(key) && (await get(SESSION, {}, { key })).role;
    if (!known) throw new Error("That key is unknown or revoked.");
    keepKey(key);
    dialog.close();
    refresh();
  } catch (error) {
    fill(message, error.message);
  }
}

dialog.querySelector("form").addEventListener("submit", signIn);
dialog.querySelector("#key-cancel").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => {
  input.value = "";
  fill(message);
});
