// On a phone the contents cover the page, so a tap on one of their links closes them.
document.addEventListener("click", (event) => event.target.closest("dialog a[href]")?.closest("dialog").close());

// Under file://, a browser shows a linked notebook instead of saving it, and forbids fetching it. It may load a script.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a.btn-download-source-button");
  if (!link?.href.endsWith(".ipynb")) return;
  event.preventDefault();
  document.head.appendChild(document.createElement("script")).src = `${link.href}.js`;
});

function saveNotebook(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}
