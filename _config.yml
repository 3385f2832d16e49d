title: Structural reliability you can run
author: the fiab authors
copyright: "2027"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", _build, dist]

execute:
  execute_notebooks: force  # Stored outputs are never shown. book_reruns spares needless runs.
  timeout: 600

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, smartquotes]

bibtex_bibfiles: [book/reference/bibliography.bib]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: fiab.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    book_pages: book/_ext
    book_extensions: book/_ext  # the list of all the others
  config:
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    # These use nothing that another chapter writes, so they may run side by side.
    book_independent_chapters: ["book/0?-*", "book/1?-*", "book/20-*"]
    bibtex_reference_style: author_year
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_inherit_docstrings: false
    default_role: literal
    napoleon_attr_annotations: false
    napoleon_use_param: false
    napoleon_custom_sections: [[Attributes, params_style]]
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
      home_page_in_toc: true
