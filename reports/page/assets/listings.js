// Long lists: search, filters and "show more". Also the mark in the menu that follows the reader.

const stationLabels = new Map(data.stations.map(([code, name]) => [code, name && name !== code ? `${code} ${name}` : code]));
const folded = (text) => text.normalize("NFC").toLowerCase().replace(/\s+/g, " ").trim();
const knownNames = new Set([...data.rotas.flatMap(([name, className]) => [name, className]), ...data.tasks.map(([name]) => name), ...stationLabels.keys()].map(folded));

// The test of a row's text. A whole name finds only itself, so that T1 does not bring up T10, nor unit 12 the time 12:30.
function searchFor(wanted) {
  if (!knownNames.has(wanted)) {
    // The lists have a station's code, and a reader may know its name.
    const codes = data.stations.filter(([, name]) => name && folded(name) === wanted).map(([code]) => searchFor(folded(code)));
    return (text) => text.includes(wanted) || codes.some((finds) => finds(text));
  }
  const whole = (name) => {
    const literal = name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    return new RegExp(`(?<![\\p{L}\\p{N}]|\\d[:,.](?=\\d))${literal}(?![\\p{L}\\p{N}]|(?<=\\d)[:,.]\\d)`, "gu");
  };
  const itself = whole(wanted);
  const longer = [...knownNames].filter((name) => name !== wanted && name.search(itself) >= 0).map(whole);
  return (text) => text.includes(wanted) && longer.reduce((rest, name) => rest.replace(name, " "), text).search(itself) >= 0;
}

function showMore(footer, shown, total, noun, setLimit) {
  footer.replaceChildren();
  if (shown < total) {
    footer.append(element("span", {}, `Showing ${formatted(shown)} of ${formatted(total)}${noun}`));
    if (total > shown + 50) footer.append(element("button", { onclick: () => setLimit(shown + 25) }, "Show more"));
    footer.append(element("button", { onclick: () => setLimit(total) }, "Show all"));
  }
}

for (const listing of document.querySelectorAll(".listing")) {
  const rows = [...listing.querySelectorAll("[data-row]")];
  const search = listing.querySelector("input");
  const filters = [...listing.querySelectorAll("[data-filter]")];
  const footer = listing.appendChild(element("p", { className: "more" }));
  const textOf = (row) => [...row.children].map((cell) => folded(cell.textContent)).join("\n");

  function show(limit) {
    const wanted = folded(search?.value ?? "");
    const finds = searchFor(wanted);
    let found = 0;
    for (const row of rows) {
      const matches = filters.every((select) => !select.value || row.dataset[select.dataset.filter] === select.value)
        && (!wanted || finds(textOf(row)));
      row.hidden = !matches || ++found > limit;
    }
    showMore(footer, Math.min(limit, found), found, "", show);
    if (rows.length && !found) footer.append("Nothing matches.");
  }
  listing.addEventListener("input", () => show(Number(listing.dataset.shown)));
  show(Number(listing.dataset.shown));
}

const inView = new IntersectionObserver((entries) => {
  for (const entry of entries.filter((each) => each.isIntersecting)) {
    for (const link of document.querySelectorAll("nav a[href^='#']")) link.ariaCurrent = link.hash === `#${entry.target.id}` || null;
  }
}, { rootMargin: "-20% 0px -79% 0px" });
document.querySelectorAll("section").forEach((section) => inView.observe(section));
