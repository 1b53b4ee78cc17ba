"""What has been read from Kafka, and what is yet to be sent to it."""
