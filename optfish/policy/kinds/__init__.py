"""One file for each kind of policy: its keys, its checks and how it sets rates. `catalogue` lists them."""
