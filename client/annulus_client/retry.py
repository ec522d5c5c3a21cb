"""Which failures are worth another try, and how long to wait first."""

import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime

import httpx
import tenacity

from annulus_client.errors import Refused, ServiceUnreachable

OnRetry = Callable[[str, float], None]
"""Called with the cause and the seconds until the next try."""

_TURNED_AWAY = {429, 503}
_LOST_BEHIND_A_PROXY = {502, 504}
_backoff = tenacity.wait_exponential(multiplier=0.2, max=8) + tenacity.wait_random(0, 0.2)


def retrying(
    patience: float, on_retry: OnRetry | None, *, repeatable: bool = True
) -> tenacity.Retrying:
    """Retry for up to ``patience`` seconds, then raise the last failure.

    A request that is not ``repeatable`` is sent again only if it cannot have had an effect.
    """

    def announce(state: tenacity.RetryCallState) -> None:
        if on_retry:
            on_retry(str(_failure(state)), state.upcoming_sleep)

    return tenacity.Retrying(
        retry=tenacity.retry_if_exception(lambda error: _is_transient(error, repeatable)),
        wait=_delay,
        stop=tenacity.stop_before_delay(patience),
        before_sleep=announce,
        reraise=True,
    )


def _is_transient(error: BaseException, repeatable: bool) -> bool:
    if isinstance(error, Refused):
        return error.status in _TURNED_AWAY or (repeatable and error.status in _LOST_BEHIND_A_PROXY)
    if isinstance(error, ServiceUnreachable):
        return repeatable or isinstance(error.__cause__, httpx.ConnectError | httpx.ConnectTimeout)
    return False


def _failure(state: tenacity.RetryCallState) -> BaseException | None:
    return state.outcome.exception() if state.outcome else None


def _delay(state: tenacity.RetryCallState) -> float:
    error = _failure(state)
    asked = _seconds(error.retry_after or "") if isinstance(error, Refused) else 0.0
    return max(asked, _backoff(state))


def _seconds(retry_after: str) -> float:
    """Read a Retry-After header, which holds either seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError):
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0
