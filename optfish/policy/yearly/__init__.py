"""Fishing year by year under a rule's orders, for plans and the closed loop alike."""
