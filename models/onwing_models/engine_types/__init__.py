"""The shipped engine types, and the sections of their files. `engine_type` joins those."""
