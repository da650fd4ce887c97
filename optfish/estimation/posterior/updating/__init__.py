"""A posterior brought up to date with later years of data, quickly and for many records at once."""
