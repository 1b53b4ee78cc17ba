"""The public surface: released.txt lists it, and these modules find what the code offers.

Each finder yields a subject, such as a command, and the words that belong to it.
"""
