"""What a study takes from the chains: a central case, and members that the simulator replays."""
