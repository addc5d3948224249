"""Jobs in Redis. Every change of a job is one transaction, so no state is ever half-written."""
