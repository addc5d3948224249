"""Rich routes in compiled code: one evaluator, one simulator, and the moves that use them."""
