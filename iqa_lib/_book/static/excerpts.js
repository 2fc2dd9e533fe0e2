// Points each search hit at the section that says most about the words, and quotes it.
const query = new URLSearchParams(location.search).get("q") ?? "";
// Without their endings, since the search itself finds "masks" for "masking".
const stems = query.toLowerCase().split(/[^\p{L}\p{N}_]+/u).filter(Boolean)
  .map((word) => word.replace(/(?<=.{4})(ing|ed|es|s)$/, ""));

function relevance([, title, text]) {
  const counts = stems.map((stem) => `${title} ${title} ${text}`.toLowerCase().split(stem).length - 1);
  return counts.reduce((sum, count) => sum + (count && 100 + Math.min(count, 20)), 0);
}

function placeHit(item) {
  const link = item.querySelector("a");
  const [page, anchor] = link.getAttribute("href").replace(/^\.\//, "").split("#");
  const sections = (SECTIONS[page] ?? []).filter(([id]) => !anchor || id === anchor);
  const best = sections.toSorted((one, other) => relevance(other) - relevance(one))[0];
  if (!best) return;
  const [id, title, text] = best;
  if (!anchor && id !== sections[0][0]) link.append(` > ${title}`);
  link.hash = id;
  const found = stems.map((stem) => text.toLowerCase().indexOf(stem)).filter((at) => at >= 0);
  const start = found.length ? text.lastIndexOf(" ", Math.max(Math.min(...found) - 80, 0)) + 1 : 0;
  const excerpt = item.appendChild(document.createElement("p"));
  excerpt.className = "context";
  excerpt.textContent = `${start ? "… " : ""}${text.slice(start, start + 240)}${text.length > start + 240 ? "…" : ""}`;
}

new MutationObserver((changes) => {
  for (const node of changes.flatMap((change) => [...change.addedNodes])) if (node.matches?.("li")) placeHit(node);
}).observe(document.getElementById("search-results"), { childList: true, subtree: true });
