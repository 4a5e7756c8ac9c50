"""What the PDF needs to match the web pages. The two .sty files have the LaTeX side."""

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform


def latex(text: str) -> nodes.raw:
    return nodes.raw("", f"\n{text}\n", format="latex")


def label_of(link: nodes.reference) -> str:
    """Return the label that Sphinx gives in LaTeX to the target of a link within the book."""
    if "refid" not in link:
        page, _, anchor = link["refuri"].removeprefix("%").partition("#")
        return f"{page}:{anchor or ':doc'}"
    source = link.parent
    while "docname" not in source:
        source = source.parent
    return f"{source['docname']}:{link['refid']}"


class PrintLayout(SphinxPostTransform):
    """Sphinx would make a numbered chapter of each section of the opening page."""

    formats = ("latex",)
    default_priority = 900

    def run(self) -> None:
        page = self.document.next_node(nodes.section)
        parts = [node for node in page.children if "toctree-wrapper" in node.get("classes", ())]
        text = [node for node in page.children[1:] if node not in parts]
        opening = nodes.section("", page[0].deepcopy(), *text)
        for caption in list(opening.findall(nodes.caption)):  # a legend has no number
            caption.replace_self(nodes.legend("", nodes.paragraph("", "", *caption.children)))
        page[1:] = [latex(r"\beginunnumbered"), opening]
        contents = self.config.external_site_map.root.subtrees
        for part, entry in zip(parts, contents, strict=True):
            numbering = r"\beginchapters" if entry.numbered else r"\beginreference"
            page += [latex(rf"\beginchapters\part{{{entry.caption}}}{numbering}"), part]
            # The appendices and the reference pages are short, so they run on.
            for chapter in list(part.findall(addnodes.start_of_file))[1:]:
                if entry.numbered and "appendix" not in chapter["docname"]:
                    chapter.insert(0, latex(r"\clearpage"))


class PageNumbers(SphinxPostTransform):
    """Give the page of a link in words. latex_show_pagerefs would also do so for names in code."""

    formats = ("latex",)
    default_priority = 895  # after the links into the checks are gone

    def run(self) -> None:
        for link in list(self.document.findall(nodes.reference)):
            classes = {name for words in link.findall(nodes.inline) for name in words["classes"]}
            # MyST marks a link within its page in one way, and those to other pages in another.
            if not (link.get("id_link") or classes & {"std-ref", "std-doc"}):
                continue
            if isinstance(link, addnodes.number_reference) or isinstance(link.parent, nodes.title):
                continue
            page = nodes.raw("", rf"\onpage{{\detokenize{{{label_of(link)}}}}}", format="latex")
            link.parent.insert(link.parent.index(link) + 1, page)


class ExplorerStills(SphinxPostTransform):
    """Say under the still of an explorer or a live figure what it shows."""

    formats = ("latex",)
    default_priority = 3  # just before MyST-NB keeps one form of each output

    def run(self) -> None:
        for bundle in list(self.document.findall(nodes.container)):
            if bundle.get("nb_element") != "mime_bundle":
                continue
            forms = {form["mime_type"]: form for form in bundle.children}
            html = forms.get("text/html", nodes.Element()).astext()
            if html.startswith(('<div class="nvm-explorer">', '<div class="nvm-live">')):
                note = f"{forms['text/plain'].astext()}. The web pages have the controls."
                still = forms["image/png"]
                still.insert(0, latex(r"\begin{figure}[htbp]\centering"))
                still += nodes.paragraph("", "", nodes.emphasis(text=note))
                still += latex(r"\end{figure}")


class WithoutFoldedCode(SphinxPostTransform):
    """Leave out the code that the web pages fold away. Its results stay: the text quotes them."""

    formats = ("latex",)
    default_priority = 3

    def run(self) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if {"tag_hide-input", "tag_hide-cell"} & {*cell["classes"]}:
                cell[:] = [part for part in cell.children if "cell_input" not in part["classes"]]


class WithoutChecks(SphinxPostTransform):
    """Leave out the sections that list the source of the checks, and the links into them."""

    formats = ("latex",)
    default_priority = 890  # after links are resolved

    def run(self) -> None:
        blocks = [node for node in self.document.findall(nodes.literal_block) if "check_of" in node]
        sections = dict.fromkeys(block.parent for block in blocks)
        if not sections:
            return
        page = next(iter(sections)).parent
        gone = {
            name
            for part in sections
            for node in part.findall(nodes.Element)
            for name in node["ids"]
        }
        for section in sections:
            section.parent.remove(section)
        page += nodes.paragraph(text="The web pages list the source.")
        source = f"%{blocks[0]['check_of']}"
        for link in list(self.document.findall(nodes.reference)):
            target, _, anchor = link.get("refuri", "").partition("#")
            if target == source and anchor in gone:
                link.replace_self(link.children)
