"""One search for the n best texts, and the scorers that steer it. It knows no kind of model."""
