"""Job storage and the processes that work the queue."""
