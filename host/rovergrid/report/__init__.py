"""What self-contained HTML pages for a client are made of: markup and plots."""
