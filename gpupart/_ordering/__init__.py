"""Vertex separators and nested dissection. They run on the host."""
