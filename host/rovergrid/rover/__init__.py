"""The client of a running rover, which the Python API and the monitor share."""
