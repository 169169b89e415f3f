// Long lists: search, filters and "show more". Also the mark in the menu that follows the reader.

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
  const textOf = (row) => [...row.children].map((cell) => cell.textContent).join(" ").toLowerCase();

  function show(limit) {
    const wanted = search?.value.trim().toLowerCase();
    let found = 0;
    for (const row of rows) {
      const matches = filters.every((select) => !select.value || row.dataset[select.dataset.filter] === select.value)
        && (!wanted || textOf(row).includes(wanted));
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
    for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${entry.target.id}` || null;
  }
}, { rootMargin: "-20% 0px -79% 0px" });
document.querySelectorAll("section").forEach((section) => inView.observe(section));

const stationLabels = new Map(data.stations.map(([code, name]) => [code, name && name !== code ? `${code} ${name}` : code]));
