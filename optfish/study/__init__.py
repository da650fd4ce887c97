"""A scenario's stages, each computed on first use and kept."""
