"""The stages behind `snapshot_table`: a table's layout, then each row's reports."""
