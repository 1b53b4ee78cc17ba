"""The one way into the ledger, whichever door the input came by."""
