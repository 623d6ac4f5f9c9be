"""The cost model, the rules and the evaluation of a plan."""
