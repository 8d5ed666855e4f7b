"""The types that the algorithms share: Problem, Partition, Level and Context."""
