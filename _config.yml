title: Closed-loop mechanisms, recomputed
author: the mechlib authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, .pytest_cache, "**.ipynb_checkpoints", README.md]

execute:
  # A cache would serve stale numbers after the library changes.
  execute_notebooks: force
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

bibtex_bibfiles: [book/references.bib]

launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    claim_tables: book/extensions
    kernels: book/extensions
    launch: book/extensions
    notebook_figures: book/extensions
    notebook_results: book/extensions
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    myst_heading_anchors: 3
    # Widgets are kept off the pages, so their scripts need not be fetched.
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    bibtex_reference_style: author_year
    html_static_path: [book/static]
    html_css_files: [book.css]
    html_js_files: [fit-equations.js, theme-mends.js]
    html_theme_options:
      # The default gives two search boxes, and a dead menu button on phones.
      navbar_persistent: []
      # On a phone it would cover the players' sliders.
      back_to_top_button: false
      use_download_button: true
      home_page_in_toc: true
