"""Vertex separators and nested dissection."""
