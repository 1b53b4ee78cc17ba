"""The Kafka door. Faust moves messages and balances partitions; the ledger holds all state."""
