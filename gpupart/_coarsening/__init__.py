"""Clustering, contraction, and the hierarchy of levels."""
