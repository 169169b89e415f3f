"use strict";
// A text field that offers names as one types: the editable combobox of the ARIA patterns.

const MOST_OFFERS = 40;

// Each of `names` is [name, what to say of it]. Whatever is typed may stay, since the desk checks it when it is sent.
function withOffers(input, names) {
  const list = element("ul", { className: "offers", id: `${input.id}-offers`, role: "listbox", ariaLabel: "Matching names", hidden: true, tabIndex: -1 });
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  input.setAttribute("aria-controls", list.id);
  let [offered, active] = [[], -1];

  function mark(place) {
    active = place;
    [...list.children].forEach((option, at) => { option.ariaSelected = String(at === place); });
    input.setAttribute("aria-activedescendant", list.children[place]?.id ?? "");
    list.children[place]?.scrollIntoView({ block: "nearest" });
  }

  function close() {
    list.hidden = true;
    input.ariaExpanded = "false";
    mark(-1);
  }

  function take(place) {
    input.value = offered[place][0];
    close();
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function open() {
    const wanted = folded(input.value);
    const rank = ([name, about]) => [folded(name) === wanted, folded(name).startsWith(wanted), folded(name).includes(wanted), folded(about).includes(wanted)].indexOf(true);
    offered = names().map((entry) => [rank(entry), entry]).filter(([place]) => place >= 0).sort((a, b) => a[0] - b[0]).slice(0, MOST_OFFERS).map(([, entry]) => entry);
    list.replaceChildren(...offered.map(([name, about], place) => element(
      "li", { id: `${list.id}-${place}`, role: "option", onclick: () => take(place) }, element("b", {}, name), " ", element("span", { className: "quiet" }, about))));
    list.hidden = !offered.length;
    input.ariaExpanded = String(!list.hidden);
    mark(-1);
  }

  // The field keeps the focus while an offer is clicked.
  list.onmousedown = (event) => event.preventDefault();
  input.addEventListener("input", open);
  input.addEventListener("click", open);
  input.addEventListener("blur", close);
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      if (list.hidden) open();
      mark(active < 0 && step < 0 ? offered.length - 1 : (active + step + offered.length) % offered.length);
    } else if (event.key === "Enter" && !list.hidden) {
      // Enter takes no name that was not chosen, unless it is the only one.
      if (active >= 0 || offered.length === 1) take(Math.max(active, 0));
      else close();
    } else if (event.key === "Escape" && !list.hidden) {
      close();
    } else {
      if (event.key === "Tab" && active >= 0) take(active);
      return;
    }
    event.preventDefault();
  });
  return list;
}
