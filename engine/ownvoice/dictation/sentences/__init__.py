"""Speech between pauses is joined into sentences."""
