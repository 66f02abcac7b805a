"""File formats, a module each, reader and writer together."""
