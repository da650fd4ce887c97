"""How a grid is laid out: its headings, its rows of data and the columns that date them."""
