"""Economics, harvest policies, optimal control and closed-loop tests."""
