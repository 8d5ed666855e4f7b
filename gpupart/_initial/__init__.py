"""Partitions from scratch: recursive bisection, and the classical ways to bisect."""
