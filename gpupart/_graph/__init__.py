"""The Graph class, validation, weights and metrics."""
