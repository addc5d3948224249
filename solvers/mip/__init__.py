"""Branch-and-cut on SCIP, written once. A kind supplies a `Formulation`."""
