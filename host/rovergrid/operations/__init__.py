"""The one datum operation between two datums: our own steps, the user's, or one of PROJ's."""
