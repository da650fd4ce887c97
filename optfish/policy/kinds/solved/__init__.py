"""The policies whose rates are solved for."""
