"""Internal: vertex separators and nested dissection. They run on the host."""
