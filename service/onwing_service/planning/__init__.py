"""A planner's questions: why, what if, how many, and when."""
