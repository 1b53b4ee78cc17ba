"""What each engine needs, and what is waiting for a person. Unlike a status, it reads the clock."""
