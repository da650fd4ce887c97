"""Finished stages that are kept, in this process and from one run to the next."""
