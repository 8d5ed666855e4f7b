"""What a partition must satisfy besides balance, with a file for each."""
