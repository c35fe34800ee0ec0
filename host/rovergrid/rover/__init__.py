"""The client of a running rover, which the Python API, the terminal and the page share."""
