"use strict";
// What every page of the desk does: it follows the work in progress, and sends each form once.

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

// The key stays out of the history and off the screen. The cookie has taken its place.
{
  const address = new URL(location);
  address.searchParams.delete("key");
  history.replaceState(null, "", address);
}

// The desk's answer, or null once the page has said why there is none.
async function ask(address, options = {}) {
  const answer = await fetch(address, { ...options, headers: { Accept: "application/json", ...options.headers } }).catch(() => null);
  const lost = !answer ? "The desk does not answer. If it has been closed, start it again: no stored run is lost."
    : answer.status === 401 ? "The desk has been started again. Open the new address that it printed." : "";
  if (byId("lost").textContent !== lost) byId("lost").textContent = lost;
  byId("lost").hidden = !lost;
  return lost ? null : answer;
}

(async function followWork() {
  const line = byId("strip");
  while (line) {
    await pause(2000);
    const answer = !document.hidden && await ask("/status");
    if (!answer?.ok) continue;
    const { strip } = await answer.json();
    const [text, link] = line.children;
    if (text.textContent === (strip?.text ?? "")) continue;
    if (document.body.classList.contains("follows-queue")) location.reload();
    Object.assign(line, { hidden: !strip, className: strip?.level ?? "" });
    text.textContent = strip?.text ?? "";
    Object.assign(link, { textContent: strip?.link ?? "", href: strip?.href ?? "/work" });
  }
})();

// A disabled button would lose the keyboard's focus, and its value would not be sent.
function busy(button, words) {
  const label = button.textContent;
  button.ariaDisabled = "true";
  button.textContent = words ?? label;
  return () => Object.assign(button, { ariaDisabled: null, textContent: label });
}

for (const form of document.querySelectorAll("form[method=post]")) {
  let free = null;
  form.addEventListener("submit", (event) => {
    if (free || !fitsTheLimit(form)) event.preventDefault();
    else free = busy(event.submitter ?? form.querySelector("button"), form.dataset.busy);
  });
  addEventListener("pageshow", () => { free?.(); free = null; });
}

function fitsTheLimit(form) {
  if (!form.dataset.mostBytes) return true;
  const fits = [...form.elements.files.files].reduce((sum, file) => sum + file.size, 0) <= form.dataset.mostBytes;
  Object.assign(form.querySelector(".fault"), { hidden: fits, textContent: `That is more than ${form.dataset.mostBytes / 1e6} MB, which is the limit.` });
  return fits;
}

// The whole page takes a drop, since a near miss would have the browser open the file in the desk's place.
const dropper = document.querySelector(".dropper");
if (dropper) {
  addEventListener("dragover", (event) => { event.preventDefault(); dropper.classList.add("over"); });
  addEventListener("dragleave", () => dropper.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    dropper.classList.remove("over");
    if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      Object.assign(dropper.querySelector(".fault"), { hidden: false, textContent: "That is a folder. Drop the files in it, or a zip of it." });
    } else if (event.dataTransfer.files.length) {
      dropper.elements.files.files = event.dataTransfer.files;
      dropper.requestSubmit();
    }
  });
}

byId("report")?.addEventListener("load", () => byId("being-written")?.remove());
addEventListener("load", async () => {
  byId("being-written")?.remove();
  await startCharts();
  dispatchEvent(new Event("charts-drawn"));
});
