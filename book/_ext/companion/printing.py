"""Give the PDF the parts and chapter numbers of the web pages."""

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform


def latex(text: str) -> nodes.raw:
    return nodes.raw("", f"\n{text}\n", format="latex")


class PrintLayout(SphinxPostTransform):
    """Sphinx would make a numbered chapter of each section of the opening page."""

    formats = ("latex",)
    default_priority = 900

    def run(self) -> None:
        page = self.document.next_node(nodes.section)
        parts = [node for node in page.children if "toctree-wrapper" in node.get("classes", ())]
        text = [node for node in page.children[1:] if node not in parts]
        opening = nodes.section("", page[0].deepcopy(), *text)
        page[1:] = [latex(r"\setcounter{secnumdepth}{-2}"), opening]
        page += latex(r"\setcounter{secnumdepth}{1}")
        contents = self.config.external_site_map.root.subtrees
        for part, entry in zip(parts, contents, strict=True):
            page += [latex(rf"\part{{{entry.caption}}}"), part]
