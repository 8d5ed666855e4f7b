"""A reader and a writer for each mesh format; ../mesh_formats.py lists them."""
