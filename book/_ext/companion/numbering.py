"""Keep the book's numbers apart from the paper's, which run 1, 2, 3."""

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def number_opening_page(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Number the opening page as chapter 0, so that its figure is not called Fig. 1."""
    for numbers in env.toc_fignumbers.get(app.config.root_doc, {}).values():
        for target, number in numbers.items():
            numbers[target] = (0, number[-1])
    return []
