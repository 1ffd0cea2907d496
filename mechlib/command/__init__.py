"""Where the ``mechlib`` script starts. Installed scripts hold this name, so it stays."""
