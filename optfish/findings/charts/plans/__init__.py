"""The charts of the policies and the advice."""
