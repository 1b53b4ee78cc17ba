"""The fleet's records as tables, for spreadsheets."""
