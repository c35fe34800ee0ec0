"""The phone's page: its files, and the monitor's server for it."""
