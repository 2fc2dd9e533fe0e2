"""The built book, opened from its folder."""

import csv
import re
from functools import cache
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from browser import chromium
from support import ROOT

pytestmark = [pytest.mark.notebooks, pytest.mark.xdist_group("book")]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))
PHONE = {"width": 375, "height": 700}


class Addresses(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        for name in {"href", "src", "action"} & set(attributes):
            (self.links if tag == "a" else self.loads).append(attributes[name])


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A page on which any error, or any request that leaves the folder, fails the test."""
    page, faults = browser.new_page(offline=True), []
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    page.on("requestfailed", lambda request: "ABORTED" in request.failure or faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    yield page
    page.close()
    assert not faults


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")


def committed_claims():
    with (ROOT / "figures" / "claims.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_no_link_is_broken_and_nothing_is_loaded_from_outside(book):
    addresses = cache(Addresses)
    pages = [path for path in book.rglob("*.html") if "_static" not in path.parts]
    assert len(pages) > 30
    for path in pages:
        assert not [address for address in addresses(path).loads if urlsplit(address).netloc]
        for url in map(urlsplit, addresses(path).links + addresses(path).loads):
            if not url.scheme:
                target = (path.parent / unquote(url.path)).resolve() if url.path else path
                assert target.is_file() and target.is_relative_to(book.resolve()), (path, url)
                assert not url.fragment or unquote(url.fragment) in addresses(target).ids, (path, url)


def test_the_notebooks_link_only_to_what_exists():
    """The book would show such a link as plain text, and another figure on its front page."""
    for path in NOTEBOOKS:
        figure = nbformat.read(path, 4).metadata.get("iqa", {}).get("figure", "")
        assert (ROOT / "figures" / path.stem / figure).exists()
        prose = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")
        for target in re.findall(r"\]\((?!http)([^)#\s]+\.[a-z]+)[)#]", prose):
            assert (path.parent / target).exists(), (path.name, target)


@pytest.mark.slow
def test_every_page_fits_a_phone_and_its_equations_render(book, page):
    page.set_viewport_size(PHONE)
    for path in [book / "index.html", book / "book" / "ledger.html", *book.glob("book/[!_]*/*.html")]:
        visit(page, path)
        assert page.locator(".math").count() == page.locator(".math mjx-container > svg").count(), path
        errors = page.locator("[data-mjx-error]").evaluate_all("all => all.map(error => error.dataset.mjxError)")
        assert not errors, path
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
        prose = page.locator("article p").evaluate_all(
            "all => all.flatMap(p => [...p.childNodes]).filter(node => node.nodeType == 3).map(node => node.data)"
        )
        assert not [text for text in prose if "$" in text], path


def test_a_notebook_can_be_downloaded_and_copied_from_and_its_code_fits_a_laptop(book, page):
    page.set_viewport_size({"width": 1280, "height": 800})
    for path in NOTEBOOKS:
        page.goto((book / "book" / "notebooks" / f"{path.stem}.html").as_uri())
        page.locator(".copybtn").first.wait_for(state="attached")
        link = page.locator("a.btn-download-source-button").get_attribute("href")
        assert nbformat.read(book / "book" / "notebooks" / link, 4) == nbformat.read(path, 4)
        assert not page.locator("article details[open]").count()
        page.locator("article details").evaluate_all("all => all.forEach(fold => fold.open = true)")
        too_wide = "all => all.filter(code => code.scrollWidth > code.clientWidth).map(code => code.innerText)"
        assert not page.locator(".cell_input pre").evaluate_all(too_wide), path


def test_a_download_saves_the_notebook_though_the_book_is_a_file(book, page):
    page.goto((book / "book" / "notebooks" / "01_biqi.html").as_uri())
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as saved:
        page.locator("a.btn-download-source-button").click()
    assert saved.value.suggested_filename == "01_biqi.ipynb"
    assert nbformat.read(saved.value.path(), 4) == nbformat.read(NOTEBOOKS[1], 4)


def test_on_a_phone_the_contents_close_after_a_tap_and_the_verdicts_are_in_view(book, page):
    page.set_viewport_size(PHONE)
    visit(page, book / "book" / "notebooks" / "01_biqi.html")
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="Summary").click()
    assert not page.locator("dialog[open]").count()
    box = page.locator("#summary td", has_text="reproduced").first.bounding_box()
    assert box["x"] >= 0 and box["x"] + box["width"] <= PHONE["width"]


def test_the_menu_opens_on_a_phone(book, page):
    page.set_viewport_size(PHONE)
    visit(page, book / "index.html")
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-docs-nav").get_by_role("link", name="The ledger of claims").click()
    page.wait_for_url("**/ledger.html")


def test_the_front_page_has_each_question_headline_and_figure(book, page):
    visit(page, book / "index.html")
    text = page.locator("article").inner_text()
    for path in NOTEBOOKS:
        assert page.locator(f"article h3 a[href='book/notebooks/{path.stem}.html']").count() == 1
    questions = [path for path in NOTEBOOKS if "question" in nbformat.read(path, 4).metadata.get("iqa", {})]
    assert page.locator(".question").count() == len(questions)
    headlines = [claim for claim in committed_claims() if claim.get("kind") == "headline"]
    shown = [" ".join(item.split()) for item in page.locator(".headlines li").all_text_contents()]
    for item, claim in zip(shown, headlines, strict=True):
        assert item.startswith(f"{claim['verdict']} {claim['claim']}")
        assert ("Ours: " in item) == (claim["verdict"] != "not testable" and bool(claim["obtained"]))
    widths = page.locator(".front-figure img").evaluate_all("all => all.map(image => image.naturalWidth)")
    assert len(widths) == len(NOTEBOOKS) and all(widths)
    alts = page.locator(".front-figure img").evaluate_all("all => all.map(image => image.alt)")
    assert min(len(words.split()) for words in alts + page.locator(".front-figure p + p").all_inner_texts()) > 5
    for verdict in page.locator(".headlines .verdict:not([data-verdict='not testable'])").all():
        assert "#figure-" in verdict.get_attribute("href")
    assert (
        "`" not in text
        and "your demo run" in text
        and "02 multidistortion (tables only)" in text
        and "my notes" in text
    )


def test_a_readers_run_is_marked_typeset_and_folded(book, page):
    page.goto((book / "demo" / "01_biqi" / "notebook.html").as_uri())
    page.wait_for_url("**/yours-demo/01_biqi.html")
    page.evaluate("async () => { await MathJax.startup.promise }")
    assert page.locator("mjx-container > svg").count() == 5
    assert "simulated, and test no paper" in page.locator(".own-banner").inner_text()
    text = page.locator("article").inner_text()
    assert "Fitted" in text and "few scenes" in text and "a slider moves it" in text and "table[0](1)" in text
    assert not any(hidden in text for hidden in ("bookkeeping", "the_answer", "forty-two"))
    assert page.locator(".cell_output img").is_visible()
    assert page.get_by_role("link", name="the tour").get_attribute("href") == "../notebooks/00_tour.html"
    assert page.get_by_role("link", name="the rule").get_attribute("href") == "../docs/results.html#evidence"
    page.locator(".tag_solution summary").click()
    assert page.get_by_text("the_answer").is_visible() and page.get_by_text("forty-two").is_visible()


def test_the_ledger_filters(book, page):
    rows, claims = page.locator("#ledger tbody tr:visible"), committed_claims()
    visit(page, book / "book" / "ledger.html")
    assert rows.count() == len(claims)
    page.select_option("[name=paper]", "01")
    page.select_option("[name=verdict]", "differs")
    differing = [claim for claim in claims if (claim["paper"], claim["verdict"]) == ("01", "differs")]
    assert rows.count() == len(differing) > 0
    rows.first.locator(".verdict").click()
    page.wait_for_url("**/01_biqi.html#figure-*")
    page.go_back()
    assert "paper=01&verdict=differs" in page.url and rows.count() == len(differing)

    page.goto((book / "book" / "ledger.html").as_uri() + "?run=your+demo+run")
    assert rows.count() == 2 and page.evaluate("window.ran") is None
    assert "<script>window.ran = 1</script> *wins*" in rows.first.inner_text()
    page.fill("[name=words]", "TWO and")
    assert rows.locator(".claim").inner_text().startswith("=Two and two")

    page.goto((book / "book" / "ledger.html").as_uri() + "?run=your+run")
    assert "An old claim" in rows.inner_text()


def test_search_works_from_the_entry_page(book, page):
    visit(page, book / "index.html")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("fit_logistic")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?q=fit_logistic")
    page.locator("#search-results").get_by_role("link", name="iqa_lib.evaluation.fit_logistic").click()
    page.wait_for_url("**/iqa_lib.evaluation.html*")


def test_a_search_hit_has_an_excerpt_and_lands_on_its_section(book, page):
    page.goto((book / "book" / "search.html").as_uri() + "?q=blockiness+crossings")
    hit = page.locator("#search-results li", has_text="01. BIQI")
    assert "Blockiness" in hit.locator(".context").inner_text()
    assert hit.locator("a").get_attribute("href").endswith("01_biqi.html#a-formula-for-jpeg")


def test_the_manual_and_the_reference_are_whole(book):
    assert {path.stem for path in book.glob("book/docs/*.html")} == {path.stem for path in ROOT.glob("docs/*.md")}
    for package in [
        Path("iqa_lib"),
        *(path.parent.relative_to(ROOT) for path in ROOT.glob("iqa_lib/[!_]*/__init__.py")),
    ]:
        module = ".".join(package.parts)
        if module == "iqa_lib.serving":  # it has no public names
            continue
        described = Addresses(book / "book" / "reference" / f"{module}.html").ids
        assert {f"{module}.{name}" for name in import_module(module).__all__} <= described
