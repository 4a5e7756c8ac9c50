title: Aging in the noisy voter model
author: the nvm-core contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", benchmarks, build, dist, nvm_core, tests]

# book/_ext/execution runs the chapters and keeps the cache.
execute:
  execute_notebooks: cache
  timeout: 600

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

# book/_ext/companion/repository.py fills in the address, if there is one.
repository:
  url: ""
launch_buttons:
  notebook_interface: jupyterlab

html:
  extra_footer: >-
    An independent companion to <a href="https://arxiv.org/abs/2412.17569">arXiv:2412.17569</a>,
    not the work of its authors. MIT licence.

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: book.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    companion: book/_ext
  recursive_update: true
  config:
    # These run last, in this order, so that no core is left waiting for a long chapter.
    quick_chapters:
      [book/ages, book/adiabatic, book/reference/recipes, book/rates, book/appendix-influence, book/appendix-late-order,
       book/appendix-cycles, book/theorem, book/model, book/index, book/appendix-langevin, book/sums, book/appendix-response]

    myst_heading_anchors: 3
    numfig_format:
      figure: "Fig.\u00a0%s" # a no-break space
    nb_merge_streams: true
    nb_render_markdown_format: myst # the tables of claims have equations and links
    # The pages have no kernel, so explorers use their HTML form and load no widget code.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides:
      - [html, application/vnd.jupyter.widget-view+json, null]

    bibtex_default_style: surname_first
    bibtex_reference_style: round_author_year

    autodoc_member_order: bysource
    autodoc_typehints: none # the docstrings give the types in words
    default_role: py:obj
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_param: false # keeps "a, x" as one entry
    napoleon_use_rtype: false

    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [enlarge.js, moved.js]
    html_theme_options:
      navbar_persistent: [] # or the search box appears twice
    # A summary is fetched from its page, which browsers forbid for files on disk.
    html_show_search_summary: false

    latex_additional_files: [book/_ext/companion/companion.sty, book/_ext/companion/companion-layout.sty]
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside,openany
      figure_align: htbp
      fncychap: ""
      fontpkg: \usepackage{companion}
      fvset: \fvset{fontsize=\footnotesize}
      makeindex: ""
      preamble: \usepackage{companion-layout}
      printindex: ""
      tableofcontents: \renewcommand\contentsname{Contents}\sphinxtableofcontents
      sphinxsetup: hmargin=2.2cm, verbatimforcewraps
