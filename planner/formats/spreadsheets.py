"""Users' text in a CSV file that may be opened in a spreadsheet."""

import re

# Many spreadsheets split at semicolons, so a cell can also begin after one.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def as_text(value: str) -> str:
    """An apostrophe keeps a spreadsheet from running what looks like a formula."""
    return _FORMULA.sub(r"\1'", value)
