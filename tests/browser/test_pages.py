"""Every built page, opened from disk with no network."""

import json
import re
from functools import cache
from itertools import permutations
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tests.chapters import CHAPTERS, PAGES, ROOT, code

SITE = ROOT / "_build" / "html"
SOURCES = {page.relative_to(ROOT).with_suffix(".html").as_posix(): page for page in PAGES}
OPENING = "book/index.html"
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}


def path_of(url):
    return Path(url2pathname(urlsplit(url).path))


@cache
def anchors(path):
    return {tag["id"] for tag in BeautifulSoup(path.read_text("utf-8"), "html.parser")(id=True)}


class Visit:
    """A loaded page, the files that it asked for, and what went wrong."""

    def __init__(self, open_tab, name):
        self.source = SOURCES[name].read_text("utf-8") if name in SOURCES else ""
        self.name, self.files = name, set()
        self.tab, self.problems = open_tab(SITE.as_uri())
        self.tab.on("request", lambda request: self.files.add(request.url))
        self.tab.on("requestfailed", lambda request: self.problems.append(f"no {request.url}"))
        self.tab.on("pageerror", lambda error: self.problems.append(f"script: {error}"))
        self.tab.goto(f"{SITE.as_uri()}/{name}")
        self.tab.evaluate("window.MathJax?.startup?.promise.then(() => null)")
        self.tab.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        self.tab.evaluate("document.fonts.ready.then(() => null)")

    def each(self, selector, expression):
        return self.tab.locator(selector).evaluate_all(f"all => all.map(e => {expression})")


@pytest.fixture(scope="module", params=[*SOURCES, "genindex.html", "search.html"])
def page(request, open_tab):
    visit = Visit(open_tab, request.param)
    yield visit
    visit.tab.close()


def test_page_loads_with_no_outside_request_or_error(page):
    assert page.tab.locator("h1").count()
    assert not page.problems


def test_equations_are_rendered(page):
    assert not page.tab.locator(".math:not(:has(mjx-container))").all_inner_texts()
    # MathJax marks bad syntax as an error, but merely prints an unknown command in red.
    assert not page.each("mjx-merror, mjx-mtext[style*='red']", "e.closest('.math').textContent")
    displayed = re.findall(r"^\$\$", page.source, re.MULTILINE)
    assert page.tab.locator("article div.math").count() >= len(displayed) // 2
    prose = page.tab.locator("main").evaluate(
        """main => {
          const copy = main.cloneNode(true);
          copy.querySelectorAll("pre, code, script, .math").forEach(e => e.remove());
          return copy.textContent;
        }"""
    )
    assert not re.findall(r".{0,30}(?:\$|\\[a-zA-Z]{2}|:::|\{(?:eq|numref|cite)).{0,30}", prose)


def test_images_load_and_have_alt_text(page):
    assert all(page.each("img", "e.complete && e.naturalWidth > 0"))
    assert all(page.each("article img", "e.alt.length > 0 && !e.alt.endsWith('.png')"))


def test_figures_are_numbered_by_chapter(page):
    captions = page.each("figure", "e.querySelector('figcaption').textContent.trim()")
    assert len(captions) == page.tab.locator(".cell_output img:not(.nvm-explorer img)").count()
    number = r"Fig\.\xa0" + (r"R" if "reference/" in page.name else r"[1-9]\d*") + r"\.\d+ +\S"
    for caption in captions:
        assert re.match(r"(?!Fig)\S" if page.name == OPENING else number, caption), caption


def test_only_chapters_are_numbered(page):
    is_chapter = page.name in SOURCES and page.name != OPENING and "reference/" not in page.name
    assert bool(page.tab.locator("article h1 .section-number").count()) == is_chapter
    for number in page.each("article .eqno", "e.firstChild.textContent"):
        assert re.fullmatch(r"\(\d+\.\d+\)" if is_chapter else r"\(R\.\d+\)", number)


def test_no_heading_looks_heavier_than_a_higher_one(page):
    style = "getComputedStyle(e)"
    looks = f"[e.tagName, parseFloat({style}.fontSize), +{style}.fontWeight]"
    headings = page.each("article :is(h1, h2, h3, h4)", looks)
    for (higher, size, weight), (lower, its_size, its_weight) in permutations(headings, 2):
        if higher < lower:
            assert size > its_size and weight >= its_weight, (higher, lower)


def test_every_figure_can_be_enlarged(page):
    assert all(page.each(".cell_output img", "e.parentElement.matches('button.enlarge')"))


def test_links_lead_somewhere(page):
    for url in set(page.each("a[href]", "e.href")):
        if url.startswith("file:"):
            assert path_of(url).is_file() and path_of(url).is_relative_to(SITE), url
            if fragment := unquote(urlsplit(url).fragment):
                assert fragment in anchors(path_of(url)), url


def test_link_to_a_moved_equation_is_forwarded(visit):
    tab = visit(f"{SITE.as_uri()}/book/kernels.html#equation-eq-kernel-title")
    tab.wait_for_url("**/book/theorem.html#equation-eq-kernel-title")
    assert tab.locator("#equation-eq-kernel-title").count()


def test_forwarded_links_lead_somewhere():
    script = (SITE / "_static" / "moved.js").read_text("utf-8")
    lists = re.findall(r'"([\w-]+)": \[(.*?)\]', script, re.DOTALL)
    assert lists
    for name, listed in lists:
        assert set(re.findall(r'"(.+?)"', listed)) <= anchors(SITE / "book" / f"{name}.html")


def test_page_is_light(page):
    files = [path_of(url) for url in page.files if url.startswith("file:") and "mathjax" not in url]
    assert SITE / page.name in files
    assert sum(file.stat().st_size for file in files) < 3e6


def test_nothing_overflows_on_a_phone(page):
    page.tab.set_viewport_size(PHONE)
    # Something may be wider than the screen only inside a box that scrolls.
    spilled = page.tab.evaluate(
        """() => {
          const scrolls = e => e.tagName !== "ARTICLE" &&
            (/auto|scroll/.test(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
          return [...document.querySelectorAll("article :not(mjx-assistive-mml, math, math *)")]
            .filter(e => e.getBoundingClientRect().right > innerWidth && !scrolls(e.parentElement))
            .map(e => e.outerHTML.slice(0, 200));
        }"""
    )
    width = page.tab.evaluate("document.documentElement.scrollWidth")
    page.tab.set_viewport_size(DESKTOP)
    assert not spilled[:5]
    assert width <= PHONE["width"]


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_punctuation_stays_on_the_line_of_its_formula(page, size):
    page.tab.set_viewport_size(size)
    alone = page.each(
        "article span.math",
        """(() => {
          const text = e.nextSibling, mark = new Range();
          if (!/^[.,]/.test(text?.data)) return false;
          mark.setStart(text, 0);
          mark.setEnd(text, 1);
          const formula = e.firstChild.getBoundingClientRect();
          return mark.getBoundingClientRect().left < formula.left && text.data;
        })()""",
    )
    page.tab.set_viewport_size(DESKTOP)
    assert not any(alone), alone


@pytest.mark.parametrize("width", [1024, 1280, 1440])
def test_code_is_legible_on_a_laptop_and_does_not_scroll(page, width):
    page.tab.set_viewport_size(DESKTOP | {"width": width})
    blocks = page.tab.locator("article .highlight pre:visible").evaluate_all(
        """all => all.map(e => {
          const style = getComputedStyle(e), pen = new OffscreenCanvas(1, 1).getContext("2d");
          pen.font = `${style.fontSize} ${style.fontFamily}`;
          const padding = parseFloat(style.paddingLeft) + parseFloat(style.paddingRight);
          const columns = (e.clientWidth - padding) / pen.measureText("0").width;
          return [parseFloat(style.fontSize), e.scrollWidth - e.clientWidth,
                  e.closest(".cell") ? columns : 80, e.textContent.slice(0, 80)];
        })"""
    )
    tables = page.each(".result-table", "[e.scrollWidth - e.clientWidth, e.textContent]")
    page.tab.set_viewport_size(DESKTOP)
    for size, hidden, columns, text in blocks:
        assert size >= 13 and hidden <= 0 and columns >= 80, text
    assert not [text for hidden, text in tables if hidden > 0]


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_tables_of_results_have_the_colours_of_the_text(page, theme):
    page.tab.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
    assert not page.tab.locator("table.dataframe:not(.result-table table)").count()
    ink = page.tab.evaluate("getComputedStyle(document.body).color")
    style = "getComputedStyle(e)"
    looks = f"[{style}.color, {style}.backgroundColor, parseFloat({style}.fontSize)]"
    for color, ground, size in page.each(".result-table :is(tr, th, td)", looks):
        assert color == ink and ground == "rgba(0, 0, 0, 0)" and size >= 13


def test_every_slider_changes_its_picture_from_the_keyboard(page):
    explorers = page.tab.locator(".nvm-explorer").all()
    if page.name in SOURCES and SOURCES[page.name] in CHAPTERS.values():
        cells = code(SOURCES[page.name]).cells
        assert len(explorers) == sum("explore(" in cell.source for cell in cells)
        figures = page.tab.locator(".nvm-live .nvm-figure")
        assert figures.count() == sum("live(" in cell.source for cell in cells)
    for explorer in explorers:
        picture = explorer.locator("img")
        for slider in explorer.get_by_role("slider", name=re.compile(r"\S")).all() or [None]:
            assert slider, "an explorer has no labelled slider"
            seen, start = [], slider.input_value()
            for key in ["Home"] + ["ArrowRight"] * int(slider.get_attribute("max")):
                slider.press(key)
                assert picture.evaluate("e => e.decode().then(() => e.naturalWidth)") > 0
                seen.append(picture.get_attribute("src"))
            assert len(set(seen)) == len(seen), slider.get_attribute("aria-label")
            slider.fill(start)
    assert not page.problems


def test_chapter_downloads_as_a_notebook_with_the_numbers_of_the_page(page):
    links = page.each("a.btn-download-notebook-button", "e.href")
    assert len(links) == (SOURCES.get(page.name) in CHAPTERS.values())
    for notebook in map(path_of, links):
        nbformat.validate(nbformat.read(notebook, as_version=4))
        assert code(notebook).cells == code(SOURCES[page.name]).cells
        text = "".join(
            "".join(cell["source"]) for cell in json.loads(notebook.read_text())["cells"]
        )
        equations = page.each("article .eqno", "e.firstChild.textContent.slice(1, -1)")
        assert re.findall(r"\\tag\{(\w+\.\d+)\}", text) == equations
        figures = page.each("figure .caption-number", r"e.textContent.trim().replace('\xa0', ' ')")
        assert re.findall(r"\*\*(Fig\. \w+\.\d+)\*\*", text) == figures
        words = " ".join(text.replace("*", "").split())
        for citation in page.each("article .bibtex-citation", "e.textContent"):
            # The pages sort the works of one citation, and the notebooks keep the author's order.
            for work in " ".join(citation.split()).strip("()").split("; "):
                assert work in words


def test_front_door_leads_to_the_book_and_search_works(open_tab):
    tab, problems = open_tab(SITE.as_uri())
    tab.goto((SITE / "index.html").as_uri())
    tab.wait_for_url("**/book/index.html")
    tab.keyboard.press("Control+k")
    tab.locator("input[name=q]:visible").first.fill("Raabe")
    tab.keyboard.press("Enter")
    expect(tab.locator("#search-results a[href*='book/raabe.html']").first).to_be_visible()
    tab.close()
    assert not problems


def test_figure_opens_at_full_size_on_a_phone(open_tab):
    visit = Visit(open_tab, "book/transition.html")
    tab, dialog = visit.tab, visit.tab.locator("dialog.enlarged")
    tab.set_viewport_size(PHONE)
    figure = tab.locator("figure button.enlarge").first
    assert figure.bounding_box()["width"] < PHONE["width"]

    figure.click()
    picture = dialog.locator("img")
    full_width = picture.evaluate("e => e.decode().then(() => e.naturalWidth)")
    assert picture.bounding_box()["width"] == full_width > 2 * PHONE["width"]
    assert picture.bounding_box()["x"] >= 0  # or its left edge would be out of reach
    dialog.get_by_role("button", name="Close").click()
    expect(dialog).to_have_count(0)

    for closing_key in "Escape", "Enter":
        figure.press("Enter")
        tab.keyboard.press("ArrowRight")
        tab.wait_for_function("document.querySelector('dialog.enlarged div').scrollLeft > 0")
        tab.keyboard.press(closing_key)
        expect(dialog).to_have_count(0)
        expect(figure).to_be_focused()
    assert tab.url.endswith("transition.html")

    explorer = tab.locator(".nvm-explorer").first
    explorer.get_by_role("slider").first.press("Home")
    explorer.locator("button.enlarge").click()
    expect(picture).to_have_attribute("src", explorer.locator("img").get_attribute("src"))
    tab.close()
    assert not visit.problems


def test_menu_opens_on_a_phone(open_tab):
    tab, _ = open_tab(SITE.as_uri())
    tab.set_viewport_size(PHONE)
    tab.goto((SITE / "book" / "index.html").as_uri())
    tab.locator(".primary-toggle:visible").click()
    expect(tab.locator(".bd-links a[href='model.html']")).to_be_in_viewport()
    tab.close()
