from typing import Any


class KeyledgerError(Exception):
    """Every failure of this package. Branch on `code`, which is stable; the message is for people.

    `status` is None when no reply came, and for a verdict reached here. `body` is the reply as it came.
    """

    def __init__(
        self,
        code: str,
        message: str,
        *,
        status: int | None = None,
        request_id: str | None = None,
        retry_after_seconds: int | None = None,
        body: Any = None,
    ) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.status = status
        self.request_id = request_id
        self.retry_after_seconds = retry_after_seconds
        self.body = body

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"


def altered(message: str) -> KeyledgerError:
    return KeyledgerError("altered", message)


def unreadable(message: str) -> KeyledgerError:
    return KeyledgerError("unreadable", message)
