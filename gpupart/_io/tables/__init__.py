"""The one reader of tables: edge lists, and files with a row for each vertex."""
