"""Linux's numbers for the keys, which stand for places and are the same in every layout."""

TAB, ENTER, SHIFT, SPACE, INSERT = 15, 28, 42, 57, 110
KEYS = {"BackSpace": 14, "Left": 105, "Right": 106}
WRITING = (*range(2, 14), *range(16, 28), *range(30, 42), *range(43, 54))  # digits, letters, marks
XKB_OFFSET = 8  # XKB's numbers are higher by so much
