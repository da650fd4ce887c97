"""The policies whose rates or landings are given in advance."""
