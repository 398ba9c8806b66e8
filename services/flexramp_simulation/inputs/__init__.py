"""What a simulation posts to the other services, made from a system and a plan by pure rules."""
