"""Errors, optional libraries and the terminal: what every layer may need."""
