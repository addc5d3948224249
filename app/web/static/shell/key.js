// The API key: asked for when the service wants one, and kept for the life of the tab.

const STORAGE_NAME = "routebound.key";
const dialog = document.getElementById("key-dialog");
let answer = null;

export function storedKey() {
  return sessionStorage.getItem(STORAGE_NAME) ?? "";
}

/** Resolves to whether a key was entered. Requests that ask at once share one dialog. */
export function askForKey(reason) {
  answer ??= new Promise((resolve) => {
    const input = dialog.querySelector("input");
    const onClose = () => {
      const saved = dialog.returnValue === "save";
      if (saved) sessionStorage.setItem(STORAGE_NAME, input.value.trim());
      input.value = dialog.returnValue = "";
      answer = null;
      resolve(saved);
    };
    document.getElementById("key-reason").textContent = reason;
    dialog.addEventListener("close", onClose, { once: true });
    dialog.showModal();
  });
  return answer;
}
