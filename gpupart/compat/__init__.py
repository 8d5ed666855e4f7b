"""Drop-in replacements for other partitioners' Python modules."""
