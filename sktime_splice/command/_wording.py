"""Each kind of advice, for a user of the command."""

from sktime_splice._advice import Wording

IN_OPTIONS: Wording = {
    "skip": "--skip",
    "zeros": "give --zeros",
    "irregular": (
        "If the file is a list of sales, add them up with --sum day, or by another "
        "period."
    ),
    "frequency": "Add a row for each date, with its value empty if it is not known.",
    "mean": "give --mean",
    "fewer paths": "",
    "bottom up": "give --totals without mint",
    "nested": "drop --crossed",
    "unbounded": "",
    "set bounds": "",
    "no calendar": "Drop --calendar and --country.",
    "correct the past": "in the file of values",
    "see": "",
    "more in": "",
}
