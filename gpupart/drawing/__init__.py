"""Internal: pictures of partitions."""
