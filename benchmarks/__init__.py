"""optfish beside what an analyst would otherwise use. Run `make bench`, or `make bench ONLY=study`."""
