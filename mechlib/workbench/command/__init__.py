"""The ``mechlib`` command: read a file, run the analyses, and print or write the results."""
