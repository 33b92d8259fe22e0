"""How the true vehicle moves: Clohessy-Wiltshire, orbit, attitude, Basilisk."""
