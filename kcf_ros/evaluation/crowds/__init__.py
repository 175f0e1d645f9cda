"""Playing MOTChallenge clips to trackers, behind a recorded detector."""
