"""Linux's numbers for the keys, which stand for places and are the same in every layout."""

SHIFT = 42
SPACE = 57
INSERT = 110
UNKNOWN = 240  # no layout gives it a meaning
KEYS = {
    **{"BackSpace": 14, "Left": 105, "Right": 106, "Up": 103, "Down": 108, "Delete": 111},
    **{"Home": 102, "End": 107, "Page_Up": 104, "Page_Down": 109, "Escape": 1},
    **{"Return": 28, "Tab": 15, "space": SPACE, "F11": 87, "F12": 88},
    **{f"F{number}": 58 + number for number in range(1, 11)},
}
MODIFIERS = {"ctrl": 29, "shift": SHIFT, "alt": 56, "cmd": 125}
WRITING = (*range(2, 14), *range(16, 28), *range(30, 42), *range(43, 54))  # digits, letters, marks
XKB_OFFSET = 8  # XKB's numbers are higher by so much
