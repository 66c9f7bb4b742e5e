"""The compact hybrid: a small network gives state posteriors, and Viterbi searches a grammar."""
