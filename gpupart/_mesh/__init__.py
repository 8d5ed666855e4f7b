"""Meshes, their graphs, and the subdomains that a solver runs on."""
