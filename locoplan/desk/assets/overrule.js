"use strict";
// Picking a leg in the list or on the chart, and taking a pin, a ban or a lifted lock from there into the form.

{
  const PAGE = 10;
  const LEVELS = { covered: "good", short: "warn", uncovered: "bad" };
  const legs = data.tasks.map(([name, from, to, start, day, , status, units], place) => {
    const route = to === null ? `job at ${from}` : `${from} to ${to}`;
    return { place, name, from, to, start, day, status, units, route, text: folded(`${name}\n${route}\n${units}`) };
  });
  const dialog = byId("leg");
  // The list opens at the first leg that can still be changed.
  let first = Math.max(0, legs.findIndex((leg) => leg.start >= data.now));
  let asked = 0;

  async function openLeg(place) {
    const mine = ++asked;
    const answer = await ask(`/runs/${data.run}/legs/${place}?${new URLSearchParams({ at: byId("at").value })}`);
    if (!answer || mine !== asked) return;
    if (!answer.ok) {
      clearFaults(byId("events-form"));
      showFaults((await answer.json()).problems.map(({ text }) => ({ field: answer.status === 409 ? "at" : null, text })), []);
      return;
    }
    // The desk has filled this in with every name escaped.
    dialog.innerHTML = await answer.text();
    dialog.showModal();
    dialog.scrollTop = 0;
  }

  function showLegs() {
    const [wanted, day] = [folded(byId("leg-search").value), byId("leg-day").value];
    const finds = searchFor(wanted);
    const found = legs.filter((leg) => (!day || leg.day === Number(day)) && (!byId("leg-lacking").checked || leg.status !== "covered") && (!wanted || finds(leg.text)));
    const shown = found.slice(first, first + PAGE);
    byId("leg-list").replaceChildren(...shown.map((leg) => element("li", {}, element("button", { onclick: () => openLeg(leg.place) },
      element("span", {}, element("b", {}, leg.name), ` ${data.times[leg.start]}, ${leg.route} `, element("span", { className: "quiet" }, leg.units)),
      element("span", { className: `mark ${LEVELS[leg.status]}` }, leg.status)))));
    byId("leg-count").textContent = found.length ? `Showing ${formatted(first + 1)} to ${formatted(first + shown.length)} of ${formatted(found.length)}` : "Nothing matches.";
    byId("leg-previous").disabled = first === 0;
    byId("leg-next").disabled = first + PAGE >= found.length;
  }

  addOptions(byId("leg-day"), data.days.entries());
  for (const id of ["leg-search", "leg-day", "leg-lacking"]) byId(id).oninput = () => { first = 0; showLegs(); };
  byId("leg-previous").onclick = () => { first = Math.max(0, first - PAGE); showLegs(); };
  byId("leg-next").onclick = () => { first += PAGE; showLegs(); };
  showLegs();

  addEventListener("click", ({ target }) => {
    if (!target.dataset?.event) return;
    const row = JSON.parse(target.dataset.event);
    dialog.close();
    // A later word on the same unit and leg stands in for the earlier, but a lock may be lifted to make room for one.
    for (const box of eventBoxes()) {
      const other = valuesOf(box);
      const same = ["locomotive", "train", "departure", "origin"].every((column) => (other[column] ?? "") === (row[column] ?? ""));
      if (same && (other.event === "unlock") === (row.event === "unlock")) box.remove();
    }
    const box = addEvent(row);
    box.querySelector(row.locomotive ? "select" : "input").focus();
  });

  addEventListener("charts-drawn", () => byId("gantt").on("plotly_click", ({ points: [{ customdata: bar }] }) => {
    const leg = bar?.train && legs.find(({ name, from, to, start }) => (
      name === bar.train && from === bar.from && start === bar.start && (to === null) === (bar.kind === "local")));
    if (leg) openLeg(leg.place);
  }));
}
