"""The ledger, and the doors to it: the command line, HTTP and Kafka."""
