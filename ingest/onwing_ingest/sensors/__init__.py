"""What an engine measures of itself: columns, screening, snapshots and hot readings, merging."""
