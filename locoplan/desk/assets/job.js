"use strict";
// One job as it goes: its figures, its chart, and the buttons that can stop it.

{
  let news = data.news;
  const put = (id, text) => { if (byId(id) && byId(id).textContent !== text) byId(id).textContent = text; };
  const clock = (seconds) => `${Math.floor(Math.round(seconds) / 60)}:${String(Math.round(seconds) % 60).padStart(2, "0")}`;
  const hasYardCost = () => news.points.some(([, cost, running]) => cost !== running);

  const draw = byId("live") && chart("live", () => {
    const latest = news.points.at(-1) ?? [0, null, null, null];
    const points = [...news.points, [Math.max(news.seconds, latest[0]), ...latest.slice(1)]];
    const series = (name, column, color, dash) => ({
      name, x: points.map((point) => point[0]), y: points.map((point) => point[column]),
      mode: "lines", line: { shape: "hv", color, dash, width: 2.5 }, hovertemplate: `${name} %{y:,.0f} after %{x:.0f} s<extra></extra>`,
    });
    const traces = [series("Best cost", 1, COLOURS.blue, "solid"), series("The floor", 3, COLOURS.ink, "dot")];
    if (hasYardCost()) traces.splice(1, 0, series("Without yard cost", 2, COLOURS.good, "dash"));
    // The first plan and the first floor lie so far apart that all the rest would be one line.
    const [, cost, , bound] = latest;
    const apart = Math.max(cost - bound, cost / 200);
    const highest = Math.min(Math.max(...points.map((point) => point[1])), cost + 4 * apart);
    const range = bound ? [Math.max(0, bound - apart), highest + apart / 4] : undefined;
    return [traces, { height: 320, showlegend: true, xaxis: { title: { text: "Seconds" }, rangemode: "tozero" }, yaxis: { tickformat: ",.0f", range } }];
  });

  function showFigures() {
    const [, cost, running, bound] = news.points.at(-1);
    put("cost", formatted(cost));
    put("cost-note", cost === running ? "Penalties included" : `Of that, ${formatted(cost - running)} is yard cost`);
    put("bound", bound === null ? "–" : formatted(bound));
    put("bound-note", bound === null ? "Not known yet" : `No plan can cost less${cost === running ? "" : ", yard cost aside"}`);
    put("gap", news.gap ?? "–");
    put("gap-note", `At most this far from the best possible${cost === running ? "" : ", yard cost aside"}`);
    put("time", clock(data.over ? news.seconds : news.secondsLeft ?? 0));
    if (draw) draw();
    else byId("progress").value = news.seconds / (news.seconds + (news.secondsLeft ?? 0)) || 0;
  }

  function fillList(id, items, same) {
    const list = byId(id).querySelector("ol, ul");
    byId(id).hidden = !items.length;
    if (list.dataset.holds !== same) list.replaceChildren(...items.map((item) => element("li", {}, item)));
    list.dataset.holds = same;
  }

  function show() {
    const hasPlan = news.points.length > 0;
    byId("solving").hidden = !hasPlan;
    if (hasPlan) showFigures();
    fillList("said", news.lines, String(news.lines.length));
    if (data.over) return;
    put("stage", news.stage);
    put("why", news.why);
    byId("why").hidden = !news.why;
    const ahead = news.queue.slice(0, Math.max(0, news.queue.findIndex(([number]) => number === data.job)));
    fillList("ahead", ahead.map(([number, title]) => element("a", { href: `/work/${number}` }, title[0].toUpperCase() + title.slice(1))), String(ahead));
    byId("stopping").hidden = news.stopping || (hasPlan && news.secondsLeft === null);
    if (hasPlan && byId("keep")) {
      const { late } = byId("give-up").dataset;
      byId("keep").hidden = false;
      byId("give-up").hidden = !late;
      put("give-up", late);
    }
  }

  (async function follow() {
    show();
    while (!data.over) {
      const answer = await ask(`/work/${data.job}/news`);
      if (!answer?.ok) {
        await pause(2000);
        continue;
      }
      news = await answer.json();
      if (news.outcome) return location.replace(news.outcome);
      show();
    }
  })();
}
