"""The monitor's page for a phone: its server, what it is told, and its files."""
