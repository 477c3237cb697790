"""Keeping a database's password out of all that the command says or writes."""

import re
from collections.abc import Iterable

_URL = re.compile(r"[a-z][a-z0-9+:]+://", re.IGNORECASE)
# In a URL, all up to the last @. Then a parameter, as in a URL or among libpq's words.
_LOGIN = re.compile(r"(?<=://).*@", re.DOTALL)
_PARAMETER = re.compile(r"(password|pwd|secret|token)\s*=.*", re.IGNORECASE | re.DOTALL)


def is_url(name: str) -> bool:
    return bool(_URL.match(name))


def without_secrets(argument: str) -> str:
    """Return an argument without a URL's login, and cut off at any password."""
    login, parameter = _LOGIN.search(argument), _PARAMETER.search(argument)
    if login and parameter and parameter.start() < login.end():
        # Either may be the password, with a mark of the other in it.
        return f"{argument[: login.start()]}..."
    return _PARAMETER.sub(r"\1=...", _LOGIN.sub("", argument))


def scrubbed(message: str, arguments: Iterable[str]) -> str:
    """Return a message with each argument that it repeats as `without_secrets`."""
    for argument in arguments:
        for whole in argument, argument.partition("=")[2]:
            if (safe := without_secrets(whole)) != whole:
                # A path has one slash for two, and a repr has escapes.
                path = re.sub("/+", "/", whole).rstrip("/")
                for form in whole, path, repr(whole)[1:-1]:
                    message = message.replace(form, safe)
    return message
