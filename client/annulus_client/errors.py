"""What the client raises."""

from typing import Any

import httpx


class AnnulusError(Exception):
    """Any failure. Branch on ``code``, which is stable, and show ``detail`` to people."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail


class ServiceUnreachable(AnnulusError):
    """No answer came. An upload may still have arrived: repeat it under the same key."""

    def __init__(self, detail: str) -> None:
        super().__init__("service_unreachable", detail)


class Refused(AnnulusError):
    """The service answered with an error. ``problem`` is its whole problem document."""

    def __init__(self, response: httpx.Response) -> None:
        self.status = response.status_code
        self.problem = _problem_document(response)
        self.retry_after = response.headers.get("Retry-After")
        fallback = f"{response.url.copy_with(query=None)} answered {self.status}."
        if location := response.headers.get("Location"):
            fallback += f" It redirects to {location}: use that address."
        super().__init__(
            str(self.problem.get("code", f"http_{self.status}")),
            str(self.problem.get("detail", fallback)),
        )


class JobFailed(AnnulusError):
    """The job ended with no result: it failed, or was cancelled (``code`` is ``cancelled``)."""

    def __init__(self, job_id: str, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.job_id = job_id


def _problem_document(response: httpx.Response) -> dict[str, Any]:
    """A proxy in front of the service may answer with anything at all."""
    try:
        body = response.json()
    except ValueError:
        return {}
    return body if isinstance(body, dict) and "code" in body else {}
