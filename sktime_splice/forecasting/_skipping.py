"""What ``errors`` does when some of several series cannot be fitted or forecast."""

from collections.abc import Callable, Collection
from typing import TypeVar

from sktime_splice._advice import advice
from sktime_splice._notices import listed
from sktime_splice.panel._backend import failures_in
from sktime_splice.panel._keys import Key, describe_all, is_total

_Result = TypeVar("_Result")


def without_failures(
    attempt: Callable[[Collection[Key]], _Result],
    keys: Collection[Key],
    skip: bool | None,
) -> tuple[_Result, dict[Key, str]]:
    """Call ``attempt`` with the series to leave out, until no other one fails.

    Also return why each was left out. If ``skip`` is None, it would not help.
    """
    skipped: dict[Key, str] = {}
    while True:
        try:
            return attempt(skipped), skipped
        except Exception as error:
            failed = {
                key: str(cause)
                for key, cause in failures_in(error).items()
                if key in keys and key not in skipped and not is_total(key)
            }
            if skip is None or not failed or len(skipped) + len(failed) == len(keys):
                raise
            if not skip:
                more = f" To leave such series out, use {advice('skip')}."
                error.args = (str(error).removesuffix(more) + more,)
                raise
            skipped |= failed


def notice_of(
    skipped: dict[Key, str], among: Collection[Key], totals: bool
) -> list[str]:
    """Return one warning that names the series left out, or none."""
    if not skipped:
        return []
    first, *others = describe_all(skipped, [*among, *skipped])
    see = advice("see", table="doubts()")
    also = f" These were left out too: {listed(others)}{see}." * bool(others)
    where = ", of the totals too" * totals
    return [f"Series {first} was left out{where}: {next(iter(skipped.values()))}{also}"]
