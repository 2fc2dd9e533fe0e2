// Filters the ledger. The address holds the filters, as in ledger.html?paper=01&kind=headline.
const filters = document.getElementById("ledger-filters");

function filterLedger() {
  const { words, ...choices } = Object.fromEntries(new FormData(filters));
  const wanted = words.toLowerCase().split(/\s+/);
  let shown = 0;
  for (const row of document.querySelectorAll("#ledger tbody tr")) {
    const text = row.textContent.toLowerCase();
    const chosen = Object.entries(choices).every(([name, value]) => !value || row.dataset[name] === value);
    row.hidden = !chosen || !wanted.every((word) => text.includes(word));
    if (!row.hidden) shown += 1;
  }
  filters.querySelector("output").value = shown === 1 ? "1 claim" : `${shown} claims`;
}

function followAddress() {
  filters.reset();
  for (const [name, value] of new URLSearchParams(location.search)) {
    const control = filters.elements.namedItem(name);
    if (control) control.value = value;
  }
  filterLedger();
}

if (filters) {
  addEventListener("popstate", followAddress);
  filters.addEventListener("input", () => {
    const chosen = [...new FormData(filters)].filter(([name, value]) => value || name === "run");
    history.replaceState(null, "", `?${new URLSearchParams(chosen)}`);
    filterLedger();
  });
  filters.addEventListener("submit", (event) => event.preventDefault());
  filters.hidden = false;
  followAddress();
}
