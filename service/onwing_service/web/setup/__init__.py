"""Setting a fleet up, over HTTP and in the browser."""
