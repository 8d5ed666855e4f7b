"""The stages of on_gpu.py. Each is a program that prints Markdown, and fails if a check does."""
