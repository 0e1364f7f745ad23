"""Gives every declared calculation a command, a form, a sheet and a reference, and saves results to a karte."""
